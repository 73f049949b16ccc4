//! Runs a compiled Gneiss program.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    gneiss_vm::cli::gnvm().into()
}
