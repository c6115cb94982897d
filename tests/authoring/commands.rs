//! The small commands, and how results are written.

use std::process::Stdio;

use crate::run::Ran;
use crate::sandbox::{PROGRAM, Sandbox, repository};

#[test]
fn the_starter_model_does_what_its_comments_say() {
    let sandbox = Sandbox::new();
    sandbox.run("init").exits(0);
    sandbox.run("fmt --check model.lqd").exits(0);
    let text = sandbox.read("model.lqd");
    let codes: Vec<_> = text
        .lines()
        .filter_map(|line| line.strip_prefix("#   lqd "))
        .map(|command| sandbox.run(command).code)
        .collect();
    assert_eq!(codes, [0, 4, 0]);
}

#[test]
fn init_overwrites_nothing() {
    let sandbox = Sandbox::with("model.lqd", "mine");
    sandbox.run("init").exits(1).says("overwrites nothing");
    assert_eq!(sandbox.read("model.lqd"), "mine");
}

#[test]
fn every_command_has_an_example_a_completion_and_a_manual_section() {
    let sandbox = Sandbox::new();
    let [help, completions, manual] =
        ["--help", "completions bash", "man"].map(|command| sandbox.run(command).exits(0).out);
    let listed = help.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap().lines();
    let commands: Vec<_> = listed
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name))
        .collect();
    assert!(commands.len() > 15);
    for command in commands {
        assert!(sandbox.run(&format!("{command} --help")).exits(0).out.contains("Example"), "{command}");
        assert!(
            completions.contains(&format!("lqd,{command})"))
                && manual.contains(&format!("LQD {}", command.to_uppercase())),
            "{command}"
        );
    }
}

fn large_model() -> String {
    (0..3000).map(|index| format!("client  c{index} {{ demand 1 }}\n")).collect()
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let sandbox = Sandbox::with("m", large_model());
    let mut child = sandbox
        .command(PROGRAM)
        .args(["convert", "m", "--to", "lqnx"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr.len()), (Some(0), 0));
}

/// A limit on the size of files stands for a full disk, and if its signal is not ignored, for a kill.
#[cfg(unix)]
#[test]
fn a_failed_write_leaves_the_old_file_whole() {
    for (command, signal) in
        [("convert m --to lqn -o old", "trap '' XFSZ;"), ("fmt m", "trap '' XFSZ;"), ("fmt m", "")]
    {
        let sandbox = Sandbox::with("m", large_model()).and("old", "whole");
        let run = Ran::of(
            sandbox.command("sh").args([
                "-c",
                &format!("{signal} ulimit -c 0; ulimit -f 8; exec \"$0\" {command}"),
                PROGRAM,
            ]),
            "",
        );
        assert_eq!(run.code, if signal.is_empty() { crate::run::KILLED } else { 1 }, "{run:?}");
        assert_eq!((sandbox.read("old"), sandbox.read("m")), ("whole".into(), large_model()));
    }
}

#[test]
#[ignore = "needs the packages of the extension, from .ci/setup/editors.sh"]
fn the_extension_builds_and_its_grammar_highlights() {
    for script in ["test", "package"] {
        Ran::of(
            std::process::Command::new("npm").args(["run", script]).current_dir(repository("editors/vscode")),
            "",
        )
        .exits(0);
    }
}
