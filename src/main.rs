//! The `fibcurve` command.

fn main() -> std::process::ExitCode {
    fibcurve::cli_main()
}
