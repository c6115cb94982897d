//! The `lqd` program.

fn main() -> std::process::ExitCode {
    lqd::cli::main()
}
