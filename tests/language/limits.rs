//! Inputs past the limits are refused, and long ones below them are read.

use crate::run::Ran;
use crate::sandbox::{PROGRAM, Sandbox, check, codes};

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

#[test]
fn deep_nesting_is_refused_in_every_format() {
    let nested = |open: &str, inside: &str, close: &str| {
        format!("{}{inside}{}", open.repeat(100_000), close.repeat(100_000))
    };
    for text in [
        format!("param x = {}", nested("(", "1", ")")),
        format!("client c {{ {} }}", nested("step { ", "", "}")),
        format!("param x = {}1", "-".repeat(1_000_000)),
        format!("param x = 1{}", " ^ 1".repeat(100_000)),
        format!("$x = {}", nested("(", "1", ")")),
        format!("$x = {}1", "-".repeat(100_000)),
        nested("<a>", "", "</a>"),
    ] {
        assert_eq!(codes(&text), ["E0103"], "{}", &text[..30]);
    }
}

#[test]
fn nesting_just_below_the_limit_is_read() {
    let steps = format!(
        "client c {{ {} demand {}1{} {} }}",
        "repeat 1 { ".repeat(60),
        "(".repeat(60),
        ")".repeat(60),
        "}".repeat(60)
    );
    assert!(codes(steps).is_empty());
    assert!(codes(format!("client c {{ demand {}1 }}", "-".repeat(1000))).is_empty());
}

#[test]
fn components_that_multiply_are_refused_before_they_are_made() {
    let doubling =
        lines(40, |level| format!("component c{} {{ use a = c{level}; use b = c{level} }}", level + 1));
    for first in ["task t { entry e { } }", ""] {
        assert_eq!(codes(format!("component c0 {{ {first} }}\n{doubling}use all = c40")), ["E0103"]);
    }
    let deep = lines(1000, |level| format!("component c{} {{ use a = c{level} }}", level + 1));
    check(format!("component c0 {{ }}\n{deep}use all = c1000")).exits(1).says("more than 64 deep");
}

#[test]
fn imports_have_a_depth() {
    let sandbox = (0..70).fold(Sandbox::new(), |sandbox, level| {
        sandbox.and(&format!("f{level}.lqd"), format!("import \"f{}.lqd\"", level + 1))
    });
    sandbox.run("check f0.lqd").exits(1).says("more than 64 deep");
}

#[test]
fn entities_are_neither_expanded_nor_loaded() {
    let laughs =
        lines(12, |level| format!("<!ENTITY e{} \"{}\">", level + 1, format!("&e{level};").repeat(10)));
    assert_eq!(
        codes(format!("<!DOCTYPE m [<!ENTITY e0 \"ha\">{laughs}]><lqn-model name=\"&e12;\"/>")),
        ["E0402"]
    );
    let sandbox = Sandbox::with("private.txt", "contents")
        .and("m", "<!DOCTYPE m [<!ENTITY x SYSTEM \"private.txt\">]><lqn-model>&x;</lqn-model>");
    assert!(!sandbox.run("check m").exits(1).err.contains("contents"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_cannot_fit_in_memory_is_refused_and_comments_do_not_count() {
    let capped = |text: String| {
        let sandbox = Sandbox::with("m", text + "client c { demand 1 }");
        Ran::of(sandbox.command("sh").args(["-c", "ulimit -v 200000; exec \"$0\" check m", PROGRAM]), "")
    };
    let task = |index| format!("task t{index} {{ entry e {{ demand 1; call t{}.e }} }}", index + 1);
    capped(lines(100_000, task)).exits(1).says("MB of memory");
    capped(lines(100_000, |index| format!("# {}", task(index)))).exits(0);
}

#[test]
fn long_chains_do_not_overflow_the_stack() {
    const LENGTH: usize = 10_000;
    let tasks = lines(LENGTH, |index| {
        format!("task t{index} {{ entry e {{ demand p{index}; call t{}.e }} }}", index + 1)
    });
    let parameters = lines(LENGTH, |index| format!("param p{index} = p{}", index + 1));
    let steps = lines(LENGTH, |_| "step { demand 1 }; choose { 0.5 { demand 1 } 0.5 { } }".into());
    let text = format!(
        "client c {{ call t0.e }}\n{tasks}{parameters}param p{LENGTH} = 1\ntask t{LENGTH} {{ entry e {{\n{steps} }} }}"
    );
    let sandbox = Sandbox::with("m", &text);
    sandbox.run("convert m --to lqn -o m.lqn").exits(0);
    sandbox.run("convert m.lqn --to lqd").exits(0);
    let cycle = check(text.replace("entry e {\n", "entry e { call t0.e\n"))
        .exits(1)
        .says("10001. `t10000.e` calls `t0.e`");
    assert!(cycle.err.len() < 10_000);
}
