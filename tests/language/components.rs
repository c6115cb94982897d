//! Components and imports.

use crate::sandbox::{Sandbox, assert_figure, check, solve};

#[test]
fn arguments_pass_through_nested_components() {
    let results = solve(
        "component hop(time, next, host) { task t on host threads inf { entry e { demand time; call next exactly 1 } } }
         component pair(time, twice = 2 * time, backend, host) {
           use first = hop(time: time, next: second.t.e, host: host)
           use second = hop(time: twice, next: backend.read, host: host)
         }
         processor cpu
         use p = pair(time: 1ms, backend: db, host: cpu)
         task db { entry read { demand 4ms } }
         client users think 993ms { call p.first.t.e exactly 1 }",
    );
    assert_figure(&results, "tasks/users/response_time", 0.007);
    assert_figure(&results, "processors/cpu/busy", 0.003);
    assert_figure(&results, "tasks/p.second.t/throughput", 1.0);
}

#[test]
fn a_file_is_imported_once_and_relative_to_its_importer() {
    let sandbox = Sandbox::with("app/main.lqd", "import \"site/net.lqd\"\nimport \"site/../site/db.lqd\" as data\nuse l = net.link\nclient u { call l.w.e; call data.db.read }")
        .and("app/site/net.lqd", "import \"db.lqd\"\nparam lag = 5ms\ncomponent link { task w { entry e { delay lag; call db.db.read } } }")
        .and("app/site/db.lqd", "task db { entry read { demand 1ms } }");
    let results = sandbox.run("solve app/main.lqd --format json --set net.lag=8ms").exits(0).json();
    assert_figure(&results, "tasks/u/response_time", 0.010);
    assert_eq!(results["tasks"].as_object().unwrap().len(), 3);
    sandbox.run("solve app/main.lqd -o app/site/db.lqd").exits(2).says("never overwrites");
}

#[test]
fn an_error_in_a_component_labels_its_definition_and_its_use() {
    let run = check(
        "import std.pool\nuse p = pool(size: 2.5, target: db.read)\ntask db { entry read { } }\nclient c think 1 { call p.slots.run }",
    );
    run.exits(1)
        .says("<std>/pool.lqd")
        .says("threads size")
        .says("`p.size` is 2.5")
        .says("in `p`, which is made here");
}

#[test]
fn a_requirement_in_a_component_holds_for_each_use() {
    let sandbox = Sandbox::with(
        "m",
        "component load(work) { client c { demand work }; require c.response_time < 2ms }
         use light = load(work: 1ms); use heavy = load(work: 3ms)",
    );
    assert!(!sandbox.run("solve m").exits(4).says("(in heavy)").err.contains("(in light)"));
}

#[test]
fn a_cycle_of_imports_is_shown_file_by_file() {
    let sandbox =
        Sandbox::with("a.lqd", "import \"b.lqd\"\nclient c { demand 1 }").and("b.lqd", "import \"a.lqd\"");
    sandbox.run("check a.lqd").exits(1).says("E0208").says("b.lqd:1:1").says("a.lqd:1:1");
}

#[test]
fn a_library_passes_check_but_cannot_be_solved() {
    let sandbox = Sandbox::with("lib.lqd", "component idle { task t { entry e { } } }");
    sandbox.run("check lib.lqd").exits(0);
    sandbox.run("solve lib.lqd").exits(1).says("E0303");
}
