//! Files as people's editors save them, in all three formats.

use unicode_width::UnicodeWidthStr;

use crate::sandbox::{Sandbox, assert_figure, check, solve};

const MODELS: [&str; 3] = [
    "# für alle\nclient café think 3 {\n  demand 1\n}\n",
    "# für alle\nG \"\" -1\nP 0\n p cpu f\n-1\nT 0\n t café r e -1 cpu z 3\n-1\nE 0\n s e 1 -1\n-1\n",
    "<?xml version=\"1.0\" encoding=\"ASCII\"?>\n<lqn-model>\n <processor name=\"cpu\">\n <task name=\"café\" scheduling=\"ref\" think-time=\"3\">\n\
     <entry name=\"e\"><entry-phase-activities><activity phase=\"1\" host-demand-mean=\"1\"/></entry-phase-activities></entry></task></processor></lqn-model>\n",
];

fn ways_to_save(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let mut ways = vec![
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        text.chars().map(|character| character as u8).collect(),
    ];
    let changes = [("\n", "\r\n"), ("\n", "\r"), (" ", "\t"), (" ", "\u{a0}")];
    ways.extend(changes.map(|(from, to)| text.replace(from, to).into_bytes()));
    ways.extend([marked.into_bytes(), text.trim_end().into(), format!("\n\n{text}").into_bytes()]);
    ways
}

#[test]
fn every_way_to_save_gives_the_same_result() {
    for bytes in MODELS.into_iter().flat_map(ways_to_save) {
        assert_figure(&solve(bytes), "tasks/café/throughput", 0.25);
    }
}

#[test]
fn names_can_be_in_any_script() {
    for (model, name) in
        MODELS.into_iter().flat_map(|model| ["用户", "клиент", "उपयोगकर्ता"].map(|name| (model, name)))
    {
        assert_figure(&solve(model.replace("café", name)), &format!("tasks/{name}/throughput"), 0.25);
    }
}

#[test]
fn a_slip_is_named_in_every_format() {
    for model in MODELS {
        check(model.replace('3', "3,5")).exits(1).says("decimal point").says("write `3.5`").says("1 error;");
    }
    for model in [
        "model “x”\nclient c { demand 1 }",
        &MODELS[1].replace("\"\"", "“x”"),
        &MODELS[2].replace("\"cpu\"", "“cpu”"),
    ] {
        check(model).exits(1).says("curly quotes").says("1 error;");
    }
    check(MODELS[1].replace("T 0", "t 0")).exits(1).says("wrong case").says("1 error;");
    check(MODELS[1].replace("s e 1", "S e 1")).exits(1).says("wrong case").says("1 error;");
    check(MODELS[1].replace("s e 1", "s e 1 ms")).exits(1).says("no units").says("1 error;");
    check(MODELS[2].replace("task", "Task")).exits(1).says("did you mean `task`?").says("1 error;");
}

#[test]
fn what_is_no_model_is_named() {
    check("{ \"processor\": [] }").exits(1).says("JSON");
    check("  \n").exits(1).says("is empty");
    check(b"\x7fELF\x02\x01\x01\0\0\0").exits(1).says("binary");
    check("client c {\n  demand\0 1 }").exits(1).says("a NUL byte on line 2");
    for text in ["\u{1b}[32mclient c { demand 1 }", "<?xml version=\"1.0\"?>\n\u{1b}[32m<lqn-model/>"] {
        check(text).exits(1).says("colour code");
    }
    check("<lqn-model/> stray").exits(1).says("text outside the root element");
    let sandbox = Sandbox::with("folder/file", "");
    sandbox.run("check folder").exits(1).says("is a folder");
    sandbox.run("check nothing.lqd").exits(1).says("no file `nothing.lqd`");
    sandbox.pipe("check -", "client c { demand x }").exits(1).says("<stdin>:1:19");
}

#[test]
fn carets_stand_under_their_text_after_tabs_and_wide_characters() {
    let stderr = check("\tclient 用户\tthink 1 { demand oops }").err;
    let column =
        |mark: &str| stderr.lines().skip(1).find_map(|line| line.find(mark).map(|at| line[..at].width()));
    assert_eq!(column("oops").unwrap(), column("^^^^").unwrap(), "{stderr}");
}

#[test]
fn a_long_line_is_cut_and_many_errors_are_counted() {
    let sandbox = Sandbox::with(
        "long",
        format!("client c {{{} demand oops }} # {}", " ".repeat(1 << 20), "x".repeat(1 << 20)),
    );
    for format in ["rich", "short", "json", "narrated"] {
        assert!(
            sandbox.run(&format!("check long --message-format {format}")).exits(1).says("oops").err.len()
                < 2000
        );
    }
    let run = check("oops\n".repeat(5000)).exits(1).says("5000 errors in all");
    assert!(run.err.len() < 30_000);
}

#[test]
fn control_characters_do_not_reach_the_terminal() {
    assert!(!check("client c { call \"\u{1b}[2J\".e }").exits(1).err.contains('\u{1b}'));
}
