//! What the text means. With one user nothing queues, so a response time is a plain sum.

use crate::sandbox::{Sandbox, assert_figure, solve};

#[track_caller]
fn takes(body: &str, seconds: f64) {
    let model = format!(
        "client users think 1s {{ call server.run exactly 1 }}\ntask server threads inf {{ entry run {{ {body} }} }}\n\
         task disk threads inf {{ entry read {{ demand 10ms }} }}"
    );
    assert_figure(&solve(model), "tasks/users/response_time", seconds);
}

#[test]
fn operators_bind_as_in_arithmetic() {
    takes("demand 1ms + 2 * 3ms", 0.007);
    takes("demand (10 - 4 - 1) * 1ms", 0.005);
    takes("demand 2 ^ 3 ^ 2 * 1us", 0.000512);
    takes("demand (5 + -2 ^ 2) * 1s", 1.0);
    takes("demand 8s / 4 / 2", 1.0);
    takes("demand max(1ms,\n 2ms, # a comment\n 0) + sqrt(4ms * 9ms)", 0.008);
    takes("demand (ceil(100 * 7%) + floor(2.9) + round(2.5)) * 1ms", 0.012);
}

#[test]
fn units_convert() {
    takes("delay 1h / 60 - 0.5min + 1_000_000ns + 1e3us", 30.002);
    takes("delay 1 / (120/min)", 0.5);
}

#[test]
fn blocks_nest() {
    takes("demand 1ms; demand 2ms; call disk.read times 1.5", 0.018);
    takes(
        "choose { 25% { demand 4ms } 0.75 { repeat 2 { call disk.read exactly 2 } } }; step last { delay 1ms }",
        0.032,
    );
    takes("choose { 0.5 { demand 2ms; reply; demand 1ms } 0.5 { demand 4ms } }", 0.003);
    takes("phase 2 { demand 5ms }; phase 1 { demand 1ms }; delay 2ms", 0.003);
    takes("demand 1ms; forward disk.read probability 0.5", 0.006);
}

#[test]
fn routes_mean_the_same_as_blocks() {
    takes(
        "activity a { demand 1ms }; activity b { demand 2ms }; activity c { demand 4ms }; activity d { demand 8ms; reply }\n\
         activity e { demand 1ms }; route a -> b probability 0.25; route a -> d probability 0.75\n\
         route b -> d; route b -> c times 3; route d -> e",
        0.001 + 0.25 * (0.002 + 3.0 * 0.004) + 0.008,
    );
}

#[test]
fn keywords_are_names_elsewhere() {
    let results = solve(
        "param think = 1s; param threads = 2\nclient task think think { call client.entry }\n\
         task client threads threads on \"a \\\"b\\\"\" { entry entry { demand 1s } }\nprocessor \"a \\\"b\\\"\"",
    );
    assert_figure(&results, "tasks/task/throughput", 0.5);
    assert_figure(&results, "processors/a \"b\"/busy", 0.5);
}

#[test]
fn either_fan_gives_the_other() {
    for (fans, requests) in
        [("", 3.0), ("o 6", 6.0), ("i 4", 6.0), ("spread", 1.0), ("spread fan_out 3", 1.0)]
    {
        let results =
            solve(format!("client a r 4 think 1 {{ call b.e {fans} }}\ntask b r 6 {{ entry e {{ }} }}"));
        assert_figure(&results, "tasks/b/throughput", 4.0 * requests / 6.0);
    }
}

#[test]
fn a_client_picks_one_entry_in_each_cycle() {
    let results = solve(
        "client c { entry a probability 0.5 { demand 1 }; entry b { demand 2 }; entry d { demand 4 } }",
    );
    assert_figure(&results, "tasks/c/throughput", 1.0 / (0.5 + 0.25 * 2.0 + 0.25 * 4.0));
}

#[test]
fn set_replaces_a_parameter_and_what_follows_from_it() {
    let sandbox = Sandbox::with(
        "m",
        "param unit = 1ms\nparam work = 2 * unit\nparam more = 0\nclient c { demand work + more }",
    );
    for (options, seconds) in
        [("", 0.002), ("--set unit=3ms", 0.006), ("--set work=5*unit --set more=1s", 1.005)]
    {
        assert_figure(
            &sandbox.run(&format!("solve m --format json {options}")).exits(0).json(),
            "tasks/c/response_time",
            seconds,
        );
    }
    sandbox.run("check m --set unit=3").exits(1).says("`unit` is a time");
    sandbox.run("check m --set unit=work").exits(1).says("E0205");
    sandbox.run("check m --set unti=3ms").exits(2).says("did you mean `unit`?");
    sandbox.run("check m --set unit=1,5ms").exits(2).says("decimal point");
    sandbox.run("check m --set unit").exits(2);
}
