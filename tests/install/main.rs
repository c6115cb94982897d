//! The packaged crate installs, and its program needs nothing from the checkout.

#[path = "../support/run.rs"]
mod run;
#[path = "../support/sandbox.rs"]
mod sandbox;

use run::Ran;
use sandbox::{Sandbox, assert_figure, repository};

/// Shares the build folder, so that only this crate is compiled again.
fn cargo(sandbox: &Sandbox, arguments: &[&str]) {
    Ran::of(
        sandbox
            .command(env!("CARGO"))
            .args(arguments)
            .arg("--locked")
            .env("CARGO_TARGET_DIR", repository("target")),
        "",
    )
    .exits(0);
}

#[test]
#[ignore = "needs a minute, to build the crate again"]
fn the_packaged_crate_solves_a_model_that_imports_std() {
    let model = "import std.mutex\nuse m = mutex(hold: 2ms)\nclient u think 1s { call m.lock.hold }";
    let (sandbox, folder) = (Sandbox::with("m.lqd", model), concat!("lqd-", env!("CARGO_PKG_VERSION")));
    cargo(
        &sandbox,
        &[
            "package",
            "--no-verify",
            "--allow-dirty",
            "--manifest-path",
            repository("Cargo.toml").to_str().unwrap(),
        ],
    );
    Ran::of(sandbox.command("tar").arg("xzf").arg(repository(&format!("target/package/{folder}.crate"))), "")
        .exits(0);
    cargo(&sandbox, &["install", "--debug", "--path", folder, "--root", "installed"]);
    std::fs::remove_dir_all(sandbox.path(folder)).unwrap();
    let run =
        |arguments: &[&str]| Ran::of(sandbox.command(sandbox.path("installed/bin/lqd")).args(arguments), "");
    assert_figure(
        &run(&["solve", "m.lqd", "--format", "json"]).exits(0).json(),
        "tasks/u/response_time",
        0.002,
    );
    run(&["explain", "E0305"]).exits(0);
}
