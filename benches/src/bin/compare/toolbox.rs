//! Finds or builds each implementation, and turns a program into a command line for it.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;
use gneiss_benches::suite;
use tempfile::TempDir;

use crate::Filter;
use crate::measure::Job;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Peer {
    Gneiss,
    Ocamlrun,
    Lua,
    LuajitInterpreter,
    Luajit,
    Ocamlopt,
    Luau,
    Rhai,
}

use Peer::*;

impl Peer {
    pub const OTHERS: [Peer; 7] = [Ocamlrun, Lua, LuajitInterpreter, Luajit, Ocamlopt, Luau, Rhai];

    pub fn name(self) -> &'static str {
        match self {
            Gneiss => "Gneiss",
            Ocamlrun => "ocamlrun",
            Lua => "lua5.4",
            LuajitInterpreter => "luajit-joff",
            Luajit => "luajit",
            Ocamlopt => "ocamlopt",
            Luau => "luau",
            Rhai => "rhai",
        }
    }

    /// What the user must do before this peer can run, if anything.
    fn lacks(self) -> Option<&'static str> {
        let installed = |program, flag| Command::new(program).arg(flag).output().is_ok();
        let (present, remedy) = match self {
            Gneiss => return None,
            Ocamlrun => (installed("ocamlc", "-version"), "install ocaml-nox"),
            Ocamlopt => (installed("ocamlopt", "-version"), "install ocaml-nox"),
            Lua => (installed("lua5.4", "-v"), "install lua5.4"),
            Luajit | LuajitInterpreter => (installed("luajit", "-v"), "install luajit"),
            Luau | Rhai => (cfg!(feature = "embeddable"), "build with `--features embeddable`"),
        };
        (!present).then_some(remedy)
    }
}

pub struct Toolbox {
    binaries: PathBuf,
    peers: Vec<Peer>,
    scratch: TempDir,
}

impl Toolbox {
    pub fn new(binaries: Option<PathBuf>, wanted: &Filter) -> Result<Toolbox> {
        let binaries = match binaries {
            Some(directory) => directory,
            None => cargo_build("..", &["-p", "gneiss-compiler", "-p", "gneiss-vm"])?,
        };
        let mut peers = vec![Gneiss];
        for peer in Peer::OTHERS.into_iter().filter(|peer| wanted.wants(peer.name())) {
            match peer.lacks() {
                Some(remedy) => eprintln!("note: {} is skipped; {remedy}", peer.name()),
                None => peers.push(peer),
            }
        }
        Ok(Toolbox { binaries, peers, scratch: TempDir::new()? })
    }

    pub fn has(&self, peer: Peer) -> bool {
        self.peers.contains(&peer)
    }

    /// Writes a file that lasts as long as the toolbox.
    pub fn write(&self, name: &str, text: &str) -> Result<PathBuf> {
        let path = self.scratch.path().join(name);
        std::fs::write(&path, text)?;
        Ok(path)
    }

    pub fn gneiss(&self) -> PathBuf {
        self.binaries.join("gneiss")
    }

    /// The job that compiles `source` and the job that runs the result.
    pub fn gneiss_steps(&self, source: &Path, options: &[&str]) -> (Job, Job) {
        let stem = source.file_stem().unwrap_or_default().display();
        let output = self.scratch.path().join(format!("{stem}{}.gnb", options.concat()));
        let build = Job::new(self.gneiss()).arg("build").args(options).arg("-o").arg(&output);
        (build.arg(source), Job::new(self.binaries.join("gnvm")).arg(output))
    }

    /// The same for OCaml, which leaves its intermediate files beside the source.
    pub fn ocaml_steps(&self, peer: Peer, name: &str, text: &str) -> Result<(Job, Job)> {
        let source = self.write(&format!("bench_{name}.ml"), text)?;
        let output = source.with_extension(peer.name());
        let (compiler, run) = match peer {
            Ocamlopt => ("ocamlopt", Job::new(&output)),
            _ => ("ocamlc", Job::new("ocamlrun").arg(&output)),
        };
        Ok((Job::new(compiler).arg("-o").arg(output).arg(source), run))
    }

    /// The jobs that run one of the programs with short pauses, and without.
    pub fn with_each_collector(&self, name: &str) -> Result<[Job; 2]> {
        let usual = self.prepare(Gneiss, name)?;
        Ok([usual.clone().option("--short-pauses"), usual])
    }

    /// The job that runs one of the suite's programs, compiled first if the peer compiles ahead.
    pub fn prepare(&self, peer: Peer, name: &str) -> Result<Job> {
        let script = suite::path(name, if peer == Rhai { "rhai" } else { "lua" });
        Ok(match peer {
            Gneiss => built(self.gneiss_steps(&suite::path(name, "gn"), &[]))?,
            Ocamlrun | Ocamlopt => {
                let text = std::fs::read_to_string(suite::path(name, "ml"))?;
                built(self.ocaml_steps(peer, name, &text)?)?
            }
            Lua => Job::new("lua5.4").arg(script),
            LuajitInterpreter => Job::new("luajit").arg("-joff").arg(script),
            Luajit => Job::new("luajit").arg(script),
            Luau | Rhai => Job::new(cargo_build("peers", &[])?.join("gneiss-peers")).arg(script),
        })
    }
}

/// Takes the first step and gives the second.
pub fn built((build, run): (Job, Job)) -> Result<Job> {
    build.run()?;
    Ok(run)
}

/// Builds a workspace, given relative to this crate, and gives the directory of its binaries.
fn cargo_build(workspace: &str, packages: &[&str]) -> Result<PathBuf> {
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    let target = std::env::var_os("CARGO_TARGET_DIR").map_or(here.join("../target"), Into::into);
    Job::new(env!("CARGO"))
        .args(["build", "--release", "--quiet", "--manifest-path"])
        .arg(here.join(workspace).join("Cargo.toml"))
        .arg("--target-dir")
        .arg(&target)
        .args(packages)
        .run()?;
    Ok(target.join("release"))
}
