//! The `gneiss` command, for the tests to start.

fn main() -> std::process::ExitCode {
    gneiss_compiler::tools::gneiss().into()
}
