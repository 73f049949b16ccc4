//! The `gneiss` command.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    gneiss_compiler::tools::gneiss().into()
}
