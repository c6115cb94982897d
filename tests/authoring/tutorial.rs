//! The tutorial, followed command by command.

use crate::sandbox::{Sandbox, repository};

/// The words of a line. Its figures are left out, since the tests of the solvers hold those.
fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().filter(|word| !word.contains(|c: char| c.is_ascii_digit())).collect()
}

#[test]
fn each_command_prints_what_the_tutorial_shows() {
    let (page, sandbox) = (std::fs::read_to_string(repository("docs/tutorial.md")).unwrap(), Sandbox::new());
    let sessions: Vec<_> = page.split("```console\n$ lqd ").skip(1).collect();
    assert!(sessions.len() > 4);
    // A simulation takes too long to repeat here.
    for session in sessions.into_iter().filter(|session| !session.starts_with("verify")) {
        let (command, shown) = session.split("```").next().unwrap().split_once('\n').unwrap();
        let ran = sandbox.run(command);
        let printed = ran.out + &ran.err;
        for line in shown.lines().filter(|line| !line.is_empty()) {
            assert!(printed.lines().any(|it| words(it) == words(line)), "no `{line}` in:\n{printed}");
        }
    }
    let model = page.split("```lqd\n").nth(1).unwrap().split("```").next().unwrap();
    assert!(sandbox.read("model.lqd").ends_with(model));
}
