//! The compiler, from source text to a verified program.

use criterion::{Criterion, criterion_group, criterion_main};
use gneiss_benches::{generate, suite};
use gneiss_compiler::Compiler;

fn compilers() -> [(&'static str, Compiler); 4] {
    let single = |text: String| Compiler::new().source("main.gn", text);
    let add = |compiler: Compiler, (name, text): (String, String)| compiler.source(name, text);
    [
        ("hello", single(suite::source("hello"))),
        ("traits and closures", single(suite::source("parser"))),
        ("5,000 lines", single(generate::gneiss(5_000))),
        ("50 modules", generate::package(50).into_iter().fold(Compiler::new(), add)),
    ]
}

fn compile(criterion: &mut Criterion) {
    for (name, compiler) in compilers() {
        let mut group = criterion.benchmark_group(name);
        group.sample_size(20);
        group.bench_function("check", |bencher| bencher.iter(|| compiler.check()));
        group.bench_function("compile", |bencher| bencher.iter(|| compiler.compile().unwrap()));
        group.finish();
    }
}

criterion_group!(benches, compile);
criterion_main!(benches);
