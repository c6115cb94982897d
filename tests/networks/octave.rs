//! An outside check: Marzolla's queueing package for Octave, on random networks.

use std::process::Command;

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::random::{Class, Network, any_network};
use crate::run::{assert_near, at, cases};

fn matrix(network: &Network, row: impl Fn(&Class) -> Vec<f64>) -> String {
    let rows = network
        .classes
        .iter()
        .map(|class| row(class).iter().map(f64::to_string).collect::<Vec<_>>().join(" "));
    format!("[{}]", rows.collect::<Vec<_>>().join("; "))
}

/// Prints each station's queue length, then each class's throughput. Think time is one more delay station.
fn script(network: &Network) -> String {
    let is_closed = |class: &Class| class.population > 0;
    let service = matrix(network, |class| {
        class
            .visits
            .iter()
            .map(|visit| visit.1)
            .chain([if is_closed(class) { class.think_time } else { 1.0 }])
            .collect()
    });
    let visits = matrix(network, |class| class.visits.iter().map(|visit| visit.0).chain([1.0]).collect());
    let users = matrix(network, |class| vec![class.population.into()]);
    let rates = matrix(network, |class| vec![if is_closed(class) { 0.0 } else { class.rate }]);
    let servers = network
        .stations
        .iter()
        .map(|&kind| if kind == "delay" { "-1" } else { kind.strip_prefix("servers ").unwrap_or("1") });
    let call = match (network.classes.len(), network.classes.iter().filter(|class| is_closed(class)).count())
    {
        (1, 0) => "qnos(lambda, S, V, m)",
        (1, _) => "qncsmva(N, S, V, m)",
        // Its visits are ratios to the arrivals of all classes together.
        (_, 0) => "qnom(lambda, S, V .* lambda' / sum(lambda), m)",
        (all, closed) if all == closed => "qncmmva(N, S, V, m)",
        // Version 1.2.7 takes no server counts here, so mixed networks have single servers and no think time.
        _ => "qnmix(lambda, N, S(:, 1:end-1), V(:, 1:end-1))",
    };
    format!(
        "S = {service}; V = {visits}; N = {users}'; lambda = {rates}'; m = [{} -1];\n[U R Q X] = {call};\n\
         printf('%.12g ', sum(Q(:, 1:columns(S) - 1), 1), X(:, 1) ./ V(:, 1)); printf('\\n');\n",
        servers.collect::<Vec<_>>().join(" ")
    )
}

fn without_think_time(mut network: Network) -> Network {
    network.classes.iter_mut().for_each(|class| class.think_time = 0.0);
    network
}

fn networks() -> Vec<Network> {
    let (single, multiple) = (["", "", "delay"], ["", "", "delay", "servers 2", "servers 4"]);
    let mixed = any_network(&[""], &[0, 2, 5], 3).prop_filter("mixed", |network| {
        network.classes.iter().any(|class| class.population == 0)
            && network.classes.iter().any(|class| class.population > 0)
    });
    let kinds = [
        any_network(&multiple, &[0], 1).boxed(),
        any_network(&multiple, &[1, 4, 15], 1).boxed(),
        any_network(&single, &[0], 3).boxed(),
        any_network(&single, &[1, 3, 6], 3).boxed(),
        mixed.prop_map(without_think_time).boxed(),
    ];
    let mut runner = TestRunner::new(cases(1));
    kinds.iter().cycle().take(100).map(|kind| kind.new_tree(&mut runner).unwrap().current()).collect()
}

#[test]
#[ignore = "needs octave and octave-queueing"]
fn octave_agrees_to_six_digits() {
    let (networks, folder) = (networks(), tempfile::tempdir().unwrap());
    let path = folder.path().join("check.m");
    std::fs::write(&path, format!("pkg load queueing\n{}", networks.iter().map(script).collect::<String>()))
        .unwrap();
    let output = Command::new("octave-cli").arg("--quiet").arg(&path).output().unwrap();
    let lines: Vec<&str> = str::from_utf8(&output.stdout).unwrap().lines().collect();
    assert_eq!(lines.len(), 100, "{}", String::from_utf8_lossy(&output.stderr));
    for (network, line) in networks.iter().zip(lines) {
        let (results, theirs) = (
            network.solve(""),
            line.split_whitespace().map(|number| number.parse().unwrap()).collect::<Vec<f64>>(),
        );
        let queues = (0..network.stations.len()).map(|k| format!("stations/s{k}/queue_length"));
        let paths: Vec<_> =
            queues.chain((0..network.classes.len()).map(|c| format!("classes/c{c}/throughput"))).collect();
        assert_eq!(paths.len(), theirs.len());
        paths.iter().zip(theirs).for_each(|(path, expected)| assert_near(at(&results, path), expected, 1e-7));
    }
}
