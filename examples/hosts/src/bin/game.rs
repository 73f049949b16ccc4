//! A game loop that gives each script a slice of fuel per frame, so that none can stall it. A script
//! whose file changes is reloaded, and its actor stays where it was.
//!
//! `cargo run --bin game [FRAMES [SCRIPT...]]`

use std::error::Error;
use std::path::PathBuf;
use std::time::Duration;
use std::{env, fs, thread};

use gneiss_compiler::Compiler;
use gneiss_vm::{Call, Function, Host, Limits, Progress, Vm};

const FUEL_PER_FRAME: u64 = 2_000;
const FRAME: Duration = Duration::from_millis(50);

/// The host's state, which outlives any version of the script.
#[derive(Default)]
struct Body {
    position: i64,
}

/// One version of a script, and its turn if that is unfinished.
struct Mind {
    vm: Vm<Body>,
    turn: Function<(), ()>,
    unfinished: Option<Call<()>>,
}

impl Mind {
    fn new(
        name: &str,
        text: &str,
        host: &Host<Body>,
        body: &mut Body,
    ) -> Result<Self, Box<dyn Error>> {
        let program = Compiler::new().source(name, text).compile()?;
        let limits = Limits::default().fuel(10 * FUEL_PER_FRAME).memory(1 << 20);
        let mut vm = Vm::new(&program, host, limits, body)?;
        Ok(Self { turn: vm.function("turn")?, vm, unfinished: None })
    }

    fn think(&mut self, body: &mut Body) -> Result<(), gneiss_vm::Error> {
        let mut call = match self.unfinished.take() {
            Some(call) => call,
            None => self.turn.start(&mut self.vm, ())?,
        };
        if call.resume(&mut self.vm, body, FUEL_PER_FRAME)? != Progress::Finished(()) {
            self.unfinished = Some(call);
        }
        Ok(())
    }
}

#[derive(Default)]
struct Actor {
    path: PathBuf,
    text: String,
    body: Body,
    mind: Option<Mind>,
}

impl Actor {
    /// A new version that does not compile or link leaves the old one running.
    fn reload(&mut self, host: &Host<Body>) -> Result<(), Box<dyn Error>> {
        let text = fs::read_to_string(&self.path)?;
        if text != self.text {
            self.text = text;
            let name = self.path.file_name().unwrap_or_default().to_string_lossy();
            self.mind = Some(Mind::new(&name, &self.text, host, &mut self.body)?);
            println!("loaded {name}");
        }
        Ok(())
    }

    fn play_frame(&mut self, host: &Host<Body>) -> String {
        if let Err(error) = self.reload(host) {
            eprintln!("{}: {error}", self.path.display());
        }
        let Some(mind) = &mut self.mind else { return "absent".to_owned() };
        if let Err(error) = mind.think(&mut self.body) {
            eprintln!("{}: {error:#}", self.path.display());
        }
        let activity = if mind.unfinished.is_some() { "thinking" } else { "moved" };
        format!("{activity} at {}", self.body.position)
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut host = Host::new();
    host.function("position", |body: &mut Body| body.position);
    host.function("move_by", |body: &mut Body, step: i8| body.position += i64::from(step));

    let frames: u32 = env::args().nth(1).map_or(Ok(100), |count| count.parse())?;
    let mut paths: Vec<_> = env::args_os().skip(2).map(PathBuf::from).collect();
    if paths.is_empty() {
        let scripts = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("scripts");
        paths = vec![scripts.join("patrol.gn"), scripts.join("ponder.gn")];
    }
    let mut actors: Vec<_> =
        paths.into_iter().map(|path| Actor { path, ..Actor::default() }).collect();

    for frame in 1..=frames {
        let scene: Vec<_> = actors.iter_mut().map(|actor| actor.play_frame(&host)).collect();
        println!("frame {frame}: {}", scene.join(" | "));
        thread::sleep(FRAME);
    }
    Ok(())
}
