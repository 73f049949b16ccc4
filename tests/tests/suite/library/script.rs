//! Calls into a script from Rust, for comparing the library with Rust's.

use fastrand::Rng;
use gneiss_compiler::Compiler;
use gneiss_vm::{Error, FromScript, Grants, Host, Limits, Program, ToScript, Vm};

pub struct Script {
    pub vm: Vm,
}

pub fn compile(source: &str) -> Program {
    Compiler::new().source("main.gn", source).compile().unwrap_or_else(|error| panic!("{error}"))
}

impl Script {
    pub fn new(source: &str) -> Script {
        Script::granted(source, Grants::default())
    }

    pub fn granted(source: &str, grants: Grants) -> Script {
        Script::limited(&compile(source), grants, Limits::default().memory(1 << 30))
    }

    pub fn limited(program: &Program, grants: Grants, limits: Limits) -> Script {
        let mut host = Host::new();
        host.grant(grants);
        Script { vm: Vm::new(program, &host, limits, &mut ()).unwrap() }
    }

    pub fn attempt<R: FromScript>(
        &mut self,
        name: &str,
        arguments: impl ToScript,
    ) -> Result<R, Error> {
        self.vm.function(name).unwrap().call(&mut self.vm, &mut (), arguments)
    }

    pub fn call<R: FromScript>(&mut self, name: &str, arguments: impl ToScript) -> R {
        self.attempt(name, arguments).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// The fuel that a call uses, which unlike time is the same on every run.
    pub fn cost(&mut self, name: &str, size: i64) -> u64 {
        assert!(self.call::<bool>(name, size), "{name} gave a wrong result for {size}");
        self.vm.fuel_used()
    }
}

/// Each expression as a function `case_N` of the given parameter, that gives what `wrap` makes of it.
pub fn cases<'a>(parameter: &str, wrap: &str, bodies: impl IntoIterator<Item = &'a str>) -> String {
    let case = |(index, body)| format!("let case_{index} {parameter} = {wrap} ({body})\n");
    bodies.into_iter().enumerate().map(case).collect()
}

/// Few enough characters that searches succeed, of every encoded length and awkward case.
pub fn random_text(random: &mut Rng, longest: usize) -> String {
    const ASCII: &str = "aaabbB ,\n\r\t\x0b\"\\0";
    const OTHERS: &str = "aab é ßİΣ\u{a0}\u{2028}語😀\u{301}\n,";
    let seldom_others = ASCII.repeat(4) + "é";
    let alphabet = Vec::from_iter([ASCII, OTHERS, &seldom_others][random.usize(..3)].chars());
    (0..random.usize(..=longest)).map(|_| alphabet[random.usize(..alphabet.len())]).collect()
}
