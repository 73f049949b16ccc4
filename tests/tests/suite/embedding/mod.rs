//! The embedding API, used as a host would.

mod asynchronous;
mod calls;
mod concurrent;
mod constraints;
mod conversions;
mod expressions;
mod failures;
mod handlers;
mod handles;
mod host_functions;
mod limits;
mod modules;
mod native_stack;
mod objects;
mod paused_fibers;
mod pausing;
mod promises;
mod reflection;
mod reload;
mod sandbox;
mod serde;
mod tasks;
mod tenants;
mod types;

use std::fmt::Debug;
use std::time::Duration;

use gneiss_compiler::Compiler;
use gneiss_vm::*;

#[track_caller]
fn compile(text: &str) -> Program {
    let program = Compiler::new().source("main.gn", text).compile().unwrap();
    Program::from_bytes(&program.to_bytes()).unwrap()
}

#[track_caller]
fn limited(text: &str, limits: Limits) -> Vm {
    Vm::new(&compile(text), &Host::new(), limits, &mut ()).unwrap()
}

/// Collects at every allocation, so that a value that is not rooted is soon lost.
fn stressed() -> Limits {
    gneiss_vm::tooling::collect_always(Limits::default().short_pauses(), true)
}

#[track_caller]
fn plain(text: &str) -> Vm {
    limited(text, stressed())
}

#[track_caller]
fn hosted<S: Default>(text: &str, host: &Host<S>) -> Vm<S> {
    Vm::new(&compile(text), host, stressed(), &mut S::default()).unwrap()
}

/// Compiled against the host's modules.
#[track_caller]
fn scripted<S: Default>(text: &str, host: &Host<S>) -> Vm<S> {
    let program = Compiler::new().host(host).source("main.gn", text).compile().unwrap();
    let program = Program::from_bytes(&program.to_bytes()).unwrap();
    Vm::new(&program, host, stressed(), &mut S::default()).unwrap()
}

fn on_manual_clock<S>() -> Host<S> {
    let mut host = Host::new();
    host.grant(Grants::default().manual_clock());
    host
}

fn ms(milliseconds: u64) -> Duration {
    Duration::from_millis(milliseconds)
}

fn call<A: ToScript, R: FromScript>(vm: &mut Vm, name: &str, arguments: A) -> Result<R, Error> {
    vm.function::<A, R>(name)?.call(vm, &mut (), arguments)
}

/// The message of an error, which must be of that kind.
#[track_caller]
fn failure<T: Debug>(kind: ErrorKind, outcome: Result<T, Error>) -> String {
    let error = outcome.unwrap_err();
    assert_eq!(error.kind(), kind, "{error:#}");
    error.to_string()
}

fn on_small_stack(work: impl FnOnce() + Send) {
    std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(256 << 10).spawn_scoped(scope, work).unwrap();
    });
}
