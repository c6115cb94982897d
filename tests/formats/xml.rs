//! LQN XML as tools write it. With one user, a response time is a plain sum.

use crate::sandbox::{Sandbox, assert_figure, check, codes, solve};

pub const PLAIN: &str = r#"<?xml version="1.0" encoding="ASCII"?>
<lqn-model name="plain">
  <processor name="p1" scheduling="inf">
    <task name="user" scheduling="ref">
      <entry name="work" type="PH1PH2">
        <entry-phase-activities>
          <activity name="w" phase="1" host-demand-mean="1"><synch-call dest="serve" calls-mean="2"/></activity>
        </entry-phase-activities>
      </entry>
    </task>
  </processor>
  <processor name="p2" scheduling="ps">
    <task name="server" scheduling="fcfs">
      <entry name="serve" type="NONE"/>
      <task-activities>
        <activity name="a" bound-to-entry="serve" host-demand-mean="1"/>
        <activity name="b" host-demand-mean="2"/>
        <precedence><pre><activity name="a"/></pre><post><activity name="b"/></post></precedence>
      </task-activities>
    </task>
  </processor>
</lqn-model>
"#;

#[track_caller]
fn changed(from: &str, to: &str) -> String {
    assert!(PLAIN.contains(from), "no {from:?}");
    PLAIN.replace(from, to)
}

#[track_caller]
fn reads(text: String, warnings: &[&str], response_time: f64) {
    assert_eq!(codes(&text), warnings, "{}", check(&text).err);
    assert_figure(&solve(text), "tasks/user/response_time", response_time);
}

#[test]
fn it_needs_no_solver_params_reply_or_quantum_and_any_extension() {
    let results = Sandbox::with("model.lqn", PLAIN).run("solve model.lqn --format json").exits(0).json();
    assert_figure(&results, "tasks/user/response_time", 7.0);
}

#[test]
fn what_an_entry_holds_decides_its_type() {
    for other in ["type=\"Graph\"", "type=\"None\"", ""] {
        reads(changed("type=\"NONE\"", other), &[], 7.0);
    }
    reads(changed("PH1PH2", "NONE"), &[], 7.0);
}

#[test]
fn old_elements_and_results_are_read() {
    reads(
        changed(
            "<task-activities>",
            "<service name=\"s\"/><result-task throughput=\"inf\"/><task-activities>",
        ),
        &[],
        7.0,
    );
    reads(
        changed("\"fcfs\"", "\"fcfs\" activity-graph=\"YES\" think-time=\"0.0\" queue-length=\"0\""),
        &[],
        7.0,
    );
    let own_graph =
        changed("type=\"NONE\"/>\n      <task-activities>", "type=\"GRAPH\"><entry-activity-graph>");
    reads(
        own_graph
            .replace("</task-activities>", "<reply-activity name=\"b\"/></entry-activity-graph></entry>")
            .replace("bound-to-entry=\"serve\"", ""),
        &[],
        7.0,
    );
    reads(
        changed(
            "<synch-call dest=\"serve\" calls-mean=\"2\"/>",
            "<call-list><synch-call dest=\"serve\"/></call-list>",
        ),
        &[],
        4.0,
    );
}

#[test]
fn names_may_collide_or_hold_any_character() {
    reads(changed("\"serve\"", "\"get it? [a-1.2] &amp; &lt;b&gt;\""), &[], 7.0);
    reads(changed("\"serve\"", "\"server\"").replace("p2", "server"), &[], 7.0);
}

#[test]
fn a_precedence_needs_no_post() {
    reads(
        changed(
            "</task-activities>",
            "<precedence><pre><activity name=\"b\"/></pre></precedence></task-activities>",
        ),
        &[],
        7.0,
    );
}

#[test]
fn a_guess_gets_a_warning() {
    reads(
        changed(
            "</entry-phase-activities>",
            "<activity name=\"v\" phase=\"1\" host-demand-mean=\"5\"/></entry-phase-activities>",
        ),
        &["W0401"],
        12.0,
    );
    reads(changed("\"fcfs\"", "\"inf\" multiplicity=\"5\""), &["W0401"], 7.0);
    reads(changed("\"fcfs\"", "\"fcfs\" multiplicty=\"5\""), &["W0401"], 7.0);
    reads(
        changed(
            "<post><activity name=\"b\"/></post>",
            "<post-OR><activity name=\"b\" prob=\"0.99\"/></post-OR>",
        ),
        &["W0401"],
        7.0,
    );
}

#[test]
fn parameters_give_variables_their_values() {
    let text = changed("calls-mean=\"2\"", "calls-mean=\"$n\"");
    assert_eq!(codes(&text), ["E0207"]);
    reads(
        text.replace("\"plain\">", "\"plain\"><parameters>\n$m = 2 &lt; 3 ? 2 : 9\n$n = 2 * $m</parameters>"),
        &[],
        13.0,
    );
    assert_eq!(
        codes(text.replace("</lqn-model>", "<lqx><![CDATA[ $n = 1; solve(); ]]></lqx></lqn-model>")),
        ["E0404"]
    );
    assert_eq!(codes(text.replace("$n", "{{ n }}")), ["E0405"]);
}

#[test]
fn mistakes_are_shown_at_their_attribute() {
    check(changed("dest=\"serve\"", "dest=\"serf\""))
        .exits(1)
        .says("model:7:79")
        .says("did you mean `serve`?");
    check(changed("<post><activity name=\"b\"", "<post><activity name=\"c\""))
        .exits(1)
        .says("no activity named `c`");
    check(changed("bound-to-entry=\"serve\"", "bound-to-entry=\"work\"")).exits(1).says("E0201");
    check(&PLAIN[..400]).exits(1).says("E0402");
    check("<html></html>").exits(1).says("not a layered model");
}
