//! The `gnvm` command, for the tests to start.

fn main() -> std::process::ExitCode {
    gneiss_vm::cli::gnvm().into()
}
