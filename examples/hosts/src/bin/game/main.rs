//! A game whose guards are scripted: a task for each, on the game's clock. Saving the script reloads
//! it, with its state.
//!
//! `cargo run --bin game [FRAMES [DIRECTORY]]` plays. In place of `FRAMES`, `test` runs the script's
//! tests against the real game, and `declare` writes the host's modules beside it, for the editor.

mod api;
mod world;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, fs, thread};

use gneiss_compiler::Compiler;
use gneiss_vm::{Host, Limits, Mutable, Task, Vm};

use world::{Unit, World};

const FRAME: Duration = Duration::from_millis(50);
const FUEL_PER_TASK: u64 = 10_000;

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// One version of the script. Dropping it cancels its tasks, and with them their walks.
struct Script {
    vm: Vm<World>,
    guards: Vec<Task<()>>,
}

fn limits() -> Limits {
    Limits::default().fuel(1_000_000).memory(16 << 20)
}

/// If any step fails, `running` is as it was.
fn load(
    directory: &Path,
    host: &Host<World>,
    world: &mut World,
    running: Option<&mut Script>,
) -> Outcome<Script> {
    let program = Compiler::new().host(host).file(directory).compile()?;
    let mut vm = Vm::new(&program, host, limits(), world)?;
    let guard = vm.function::<Mutable<Unit>, ()>("guard")?;
    if let Some(running) = running {
        let adoption = vm.adopt(&mut running.vm)?;
        println!("reloaded, keeping {:?}", adoption.carried);
        adoption.lost.iter().for_each(|lost| println!("{lost}"));
    }
    let guards = world.guards.iter().map(|unit| guard.spawn(&mut vm, unit.clone()));
    Ok(Script { guards: guards.collect::<Result<_, _>>()?, vm })
}

fn play(directory: &Path, host: &Host<World>, frames: u32) -> Outcome {
    let read = || fs::read(directory.join("main.gn")).unwrap_or_default();
    let (mut world, mut text) = (World::new(), read());
    let mut script = load(directory, host, &mut world, None)?;
    for frame in 1..=frames {
        if std::mem::replace(&mut text, read()) != text {
            match load(directory, host, &mut world, Some(&mut script)) {
                Ok(reloaded) => script = reloaded,
                Err(error) => println!("not reloaded: {error}"),
            }
        }
        world.step(FRAME);
        script.vm.advance_clock(FRAME);
        for ended in script.vm.run_tasks(&mut world, FUEL_PER_TASK)? {
            let guard = script.guards.iter().position(|task| Some(task.id()) == ended.task);
            let name =
                guard.map_or("a fiber".to_owned(), |at| world.guards[at].borrow().name.clone());
            world.events.push(match ended.error {
                Some(error) => format!("{name} has failed: {error:#}"),
                None => format!("{name} goes home"),
            });
        }
        world.events.drain(..).for_each(|event| println!("frame {frame}: {event}"));
        thread::sleep(FRAME);
    }
    Ok(())
}

fn test(directory: &Path, host: &Host<World>) -> Outcome {
    for test in Compiler::new().host(host).file(directory).tests()? {
        let mut frames_left = 1000;
        test.run_in_frames(host, limits(), &mut World::new(), |vm, world| {
            world.step(FRAME);
            vm.advance_clock(FRAME);
            frames_left -= 1;
            frames_left > 0
        })?;
        println!("{} ok", test.name());
    }
    Ok(())
}

fn main() -> Outcome {
    let own_scripts = || Path::new(env!("CARGO_MANIFEST_DIR")).join("scripts/game");
    let directory = env::args_os().nth(2).map_or_else(own_scripts, PathBuf::from);
    let host = api::host();
    match env::args().nth(1).as_deref() {
        Some("declare") => Ok(host.write_declarations(directory)?),
        Some("test") => test(&directory, &host),
        frames => play(&directory, &host, frames.map_or(Ok(600), str::parse)?),
    }
}
