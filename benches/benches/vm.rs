//! The VM: loading a file, and running each program of the suite at its small size.

use criterion::{Criterion, criterion_group, criterion_main};
use gneiss_benches::{generate, suite};
use gneiss_compiler::Compiler;
use gneiss_vm::{Grants, Host, Limits, Program, Vm};

fn compile(text: String) -> Program {
    Compiler::new().source("main.gn", text).compile().unwrap()
}

fn load(criterion: &mut Criterion) {
    for (name, text) in
        [("hello", suite::source("hello")), ("5,000 lines", generate::gneiss(5_000))]
    {
        let bytes = compile(text).to_bytes();
        criterion.bench_function(&format!("load/{name}"), |bencher| {
            bencher.iter(|| Program::from_bytes(&bytes).unwrap());
        });
    }
}

fn run(criterion: &mut Criterion) {
    for benchmark in suite::all() {
        let program = compile(suite::source(benchmark.name));
        let mut host = Host::<()>::new();
        host.grant(Grants::default().output(std::io::sink()).args([benchmark.small.to_string()]));
        criterion.bench_function(&format!("run/{}", benchmark.name), |bencher| {
            bencher.iter(|| {
                let mut vm = Vm::new(&program, &host, Limits::default(), &mut ()).unwrap();
                vm.run_main(&mut ()).unwrap();
            });
        });
    }
}

criterion_group!(benches, load, run);
criterion_main!(benches);
