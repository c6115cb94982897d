//! Users' text stays text.

use crate::run::lqd_on;

pub const HOSTILE: &str = r#"model "<i>shop</i>"
    param n = 2
    client "=1+1" population n think 1s { call "<b>x</b>"."a|b`<u>`" }
    task "<b>x</b>" { entry "a|b`<u>`" { demand 1s } }
    require "=1+1".response_time < 1h"#;

pub const COMMANDS: [&str; 7] = [
    "solve -",
    "simulate - --precision 20%",
    "verify - --precision 20%",
    "bounds -",
    "sweep - --vary n=1..3",
    "plan - --vary n=1..3 --maximize n",
    "plan - --vary n=1..3 --maximize n --frontier \"=1+1\".response_time",
];

fn reports(format: &str) -> impl Iterator<Item = String> {
    COMMANDS.iter().map(move |command| lqd_on(HOSTILE, &format!("{command} --format {format}")).exits(0).out)
}

fn has_markup(text: &str) -> bool {
    ["<b>", "<i>", "<u>"].iter().any(|tag| text.contains(tag))
}

#[test]
fn no_name_becomes_markup() {
    for report in reports("html").chain(reports("markdown")) {
        assert!(!has_markup(&report) && report.contains("&lt;i&gt;shop"), "{report}");
    }
    assert!(reports("markdown").next().unwrap().contains(r"a\|b\`&lt;u&gt;\`"));
}

#[test]
fn no_name_becomes_a_formula() {
    for report in reports("csv") {
        let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(report.as_bytes());
        let is_safe =
            reader.records().all(|record| record.unwrap().iter().all(|field| !field.starts_with('=')));
        assert!(is_safe && report.contains("=1+1"), "{report}");
    }
}

#[test]
fn graphs_keep_names_as_text() {
    let svg = lqd_on(HOSTILE, "graph -").exits(0).out;
    let tree = roxmltree::Document::parse(&svg).unwrap();
    assert!(tree.descendants().any(|node| node.has_tag_name("text") && node.text() == Some("<b>x</b>")));
    assert!(!has_markup(
        &lqd_on(HOSTILE, "graph - --format mermaid").exits(0).reports("#60;b#62;x#60;/b#62;").out
    ));
    lqd_on(HOSTILE, "graph - --format dot").exits(0).reports(r#"label="<b>x</b>\n1 thread"#);
}
