//! The stand-in for `lqns`.

use crate::run::{Ran, assert_near};
use crate::sandbox::{PROGRAM, Sandbox};
use crate::xml::PLAIN;

const OPEN: &str = "P 0 p cpu f -1 T 0 t server n serve -1 cpu -1 E 0 s serve 1 -1 a serve RATE -1";

fn files(sandbox: &Sandbox) -> String {
    let mut names: Vec<_> = std::fs::read_dir(sandbox.path(""))
        .unwrap()
        .map(|file| file.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names.join(" ")
}

/// An attribute of the result of the element with that name.
fn result(xml: &str, name: &str, attribute: &str) -> f64 {
    let document = roxmltree::Document::parse(xml).unwrap();
    let owner = document
        .descendants()
        .find(|node| node.attribute("name").or(node.attribute("dest")) == Some(name))
        .unwrap();
    owner.first_element_child().unwrap().attribute(attribute).unwrap().parse().unwrap()
}

#[test]
fn it_writes_the_files_that_lqns_would() {
    for (arguments, written) in [
        ("x.lqnx", "s.lqn x.lqnx x.lqxo x.out"),
        ("s.lqn -p -a -w -f --exact-mva -z iteration-limit=5", "s.lqn s.out s.p x.lqnx"),
        (
            "-x -Pmultiserver=rolia s.lqn x.lqnx --method-of-layers --schweitzer",
            "s.lqn s.lqxo s.out x.lqnx x.lqxo x.out",
        ),
        ("-oonly.lqxo x.lqnx", "only.lqxo s.lqn x.lqnx"),
        ("-n s.lqn", "s.lqn x.lqnx"),
    ] {
        let sandbox = Sandbox::with("x.lqnx", PLAIN.replace("\"fcfs\"", "\"inf\" multiplicity=\"3\""))
            .and("s.lqn", OPEN.replace("RATE", "0.5"));
        let run = sandbox.run(&format!("lqns {arguments}")).exits(0);
        assert_eq!((files(&sandbox).as_str(), run.err.as_str(), run.out.as_str()), (written, "", ""));
    }
}

#[test]
fn results_stand_beside_the_model_and_can_be_read_again() {
    let sandbox = Sandbox::with("m.lqnx", PLAIN);
    Ran::of(sandbox.command(PROGRAM).args(["lqns", "-P cycles=yes", "m.lqnx"]), "").exits(0);
    sandbox.run("lqns m.lqxo").exits(0);
    let xml = sandbox.read("m.lqxo");
    assert_eq!(xml, sandbox.read("m.lqxo~"));
    for (name, attribute, expected) in [
        ("p2", "utilization", 6.0 / 7.0),
        ("user", "throughput", 1.0 / 7.0),
        ("w", "service-time", 7.0),
        ("b", "throughput", 2.0 / 7.0),
    ] {
        assert_near(result(&xml, name, attribute), expected, 1e-3);
    }
}

#[test]
fn text_and_parseable_output_hold_the_mm1_figures() {
    let line_of = |options: &str, start: &str| -> Vec<f64> {
        let text = Sandbox::new().pipe(&format!("lqns {options}"), &OPEN.replace("RATE", "0.5")).exits(0).out;
        let line = text
            .split(start)
            .nth(1)
            .unwrap()
            .lines()
            .find(|line| line.starts_with("server"))
            .unwrap()
            .to_owned();
        line.split_whitespace().filter_map(|word| word.parse().ok()).collect()
    };
    for figures in [line_of("", "Waiting time at tasks with open arrivals"), line_of("-p", "\nR 1")] {
        assert_eq!(figures[0], 0.5);
        assert_near(figures[1], 2.0, 1e-3);
    }
}

/// LQNS's reader wants a `-1` after the tasks of a processor, after their total, and at the end.
#[test]
fn the_total_of_a_shared_processor_is_closed() {
    let shared =
        "P 0 p cpu f -1 T 0 t one n a -1 cpu t two n b -1 cpu -1 E 0 s a 1 -1 s b 1 -1 a a 0.25 a b 0.25 -1";
    let text = Sandbox::new().pipe("lqns -p", shared).exits(0).out;
    assert!(text.ends_with("-1\n 0.5 -1\n\n-1\n"), "{text}");
}

#[test]
fn exit_codes_are_those_of_lqns() {
    let sandbox = Sandbox::with("full.lqn", OPEN.replace("RATE", "2")).and("bad.lqn", OPEN);
    sandbox.run("lqns -x full.lqn").exits(1);
    let xml = sandbox.read("full.lqxo").to_lowercase();
    assert!(xml.contains("valid=\"no\"") && !xml.contains("\"inf\"") && !xml.contains("nan"), "{xml}");
    sandbox.run("lqns -Pstop-on-message-loss=false full.lqn").exits(0);
    sandbox.run("lqns bad.lqn").exits(2);
    sandbox.run("lqns -Ptask-scheduling=hol full.lqn").exits(2).says("not supported");
    sandbox
        .pipe("lqns", &format!("$rate = [0.1, 0.2] {}", OPEN.replace("RATE", "$rate")))
        .exits(2)
        .says("lqd sweep");
    sandbox.run("lqns --nonsense full.lqn").exits(4);
    sandbox.run("lqns -o full.lqn full.lqn").exits(4 | 1);
    sandbox.run("lqns full.lqn bad.lqn missing.lqn").exits(1 | 2 | 8);
}

#[cfg(unix)]
fn with_link() -> Sandbox {
    let sandbox = Sandbox::with("m.lqnx", PLAIN);
    std::os::unix::fs::symlink(PROGRAM, sandbox.path("lqns")).unwrap();
    sandbox
}

#[cfg(unix)]
#[test]
fn a_link_named_lqns_answers() {
    let sandbox = with_link();
    let run = |option: &str| Ran::of(sandbox.command(sandbox.path("lqns")).arg(option), "").exits(0).out;
    assert!(["--help", "-H"].map(run).iter().all(|help| help.contains("lqns") && help.contains("usage")));
    assert!(run("-V").contains("Version"));
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs LINE, from .ci/setup/line.sh"]
fn line_prints_our_figures() {
    let (sandbox, python) = (with_link(), crate::sandbox::repository("target/line/bin/python"));
    let script = "from line_solver import LayeredNetwork, SolverLQNS\nprint(SolverLQNS(LayeredNetwork.parseXML('m.lqnx')).getAvgTable())";
    let path = format!("{}:{}", sandbox.path("").display(), std::env::var("PATH").unwrap());
    let mut command = sandbox.command("unshare");
    command
        .args(["--map-root-user", "--net"])
        .arg(python)
        .args(["-c", script])
        .env("PATH", path)
        .env("TMPDIR", sandbox.path(""));
    let table = Ran::of(&mut command, "").exits(0).out;
    for (name, throughput) in [("user ", 1.0 / 7.0), ("server ", 2.0 / 7.0)] {
        let row = table
            .lines()
            .find(|line| line.trim_start().starts_with(name))
            .unwrap_or_else(|| panic!("{table}"));
        assert_near(row.split_whitespace().last().unwrap().parse().unwrap(), throughput, 1e-3);
    }
}
