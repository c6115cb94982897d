//! `lqd fmt`.

use std::fs::read_to_string;

use crate::sandbox::{Sandbox, files_in, solve};

pub fn formatted(text: &str) -> String {
    Sandbox::new().pipe("fmt -", text).exits(0).out
}

#[test]
fn an_untidy_file_gets_the_one_layout() {
    let untidy = "\n\n# top  \r\nimport  std.mutex\nparam a=1+2*( 3- -1 ) ;param b = max (a,7 / 16)#why\nparam long_name = 1 / a   # because\n\n\n\
                  use m=mutex (\nhold:1ms ,  # held\n)\nclient   c think 1s\n{\n\n\tcall m.lock.hold times b;demand 1ms ;\n\
                  choose{0.5{}0.5{delay 1ms;;delay a*1ms;}}  repeat long_name {\n# inside\ndemand 1ms}\n\n}";
    let tidy = "# top
import std.mutex
param a = 1 + 2 * (3 - -1)
param b = max(a, 7/16)  #why
param long_name = 1 / a # because

use m = mutex(
  hold: 1ms, # held
)
client c think 1s {
  call m.lock.hold times b
  demand 1ms
  choose { 0.5 { } 0.5 { delay 1ms; delay a * 1ms } }
  repeat long_name {
    # inside
    demand 1ms
  }
}
";
    assert_eq!(formatted(untidy), tidy);
    assert_eq!(formatted(tidy), tidy);
    assert_eq!(solve(untidy), solve(tidy));
}

#[test]
fn blanks_do_not_matter_and_no_word_is_lost() {
    let words = |text: &str| text.replace(|c: char| c.is_whitespace() || c == ';', "");
    for path in [files_in("stdlib", "lqd"), files_in("examples", "lqd")].concat() {
        let text = read_to_string(&path).unwrap();
        let once = formatted(&text);
        let shaken: String = once
            .lines()
            .map(|line| {
                if line.contains(['#', '"']) {
                    format!("\t{}\n", line.trim())
                } else {
                    line.replace(' ', " \t ") + " \r\n"
                }
            })
            .collect();
        assert_eq!(formatted(&shaken), once, "{}", path.display());
        assert_eq!(words(&once), words(&text), "{}", path.display());
    }
}

#[test]
fn check_changes_nothing_and_a_broken_file_is_left_alone() {
    let sandbox =
        Sandbox::with("a.lqd", "param  x=y").and("broken.lqd", "param  x=(").and("old.lqn", "G \"\"  -1");
    sandbox.run("fmt --check a.lqd").exits(1).says("not formatted");
    assert_eq!(sandbox.read("a.lqd"), "param  x=y");
    sandbox.run("fmt broken.lqd old.lqn a.lqd").exits(1).says("E0106").says("`old.lqn` is not `.lqd`");
    assert_eq!(["a.lqd", "broken.lqd"].map(|name| sandbox.read(name)), ["param x = y\n", "param  x=("]);
    sandbox.run("fmt --check a.lqd").exits(0);
}
