//! Damages real programs a word at a time. Most are then refused; the rest test that whatever the
//! checker accepts is sound.

use std::fs;
use std::path::Path;

use fastrand::Rng;
use gneiss_compiler::Compiler;
use gneiss_tests::cases::entries;
use gneiss_vm::{Capture, ErrorKind, Grants, Host, Limits, Vm};

/// Larger programs only make the same point more slowly.
const MOST_BYTES: usize = 4000;

/// The texts of the small `.gn` files under a directory, in a fixed order.
pub fn samples(directory: &Path) -> Vec<String> {
    let paths = entries(directory);
    let texts = paths.iter().flat_map(|path| match path.extension() {
        _ if path.is_dir() => samples(path),
        Some(extension) if extension == "gn" => Vec::from_iter(fs::read_to_string(path)),
        _ => Vec::new(),
    });
    texts.filter(|text| (1..MOST_BYTES).contains(&text.len())).collect()
}

/// Words begin with a letter or a digit, and each other character is one of its own.
fn words(text: &str) -> Vec<&str> {
    let is_word = |it: char| it.is_alphanumeric() || it == '_';
    let pieces = text.split_inclusive(|it| !is_word(it));
    let parts = pieces.flat_map(|piece| {
        <[_; 2]>::from(piece.split_at(piece.trim_end_matches(|it| !is_word(it)).len()))
    });
    parts.filter(|part| !part.is_empty()).collect()
}

pub fn damage(rng: &mut Rng, samples: &[String]) -> String {
    let mut text = samples[rng.usize(..samples.len())].clone();
    for _ in 0..rng.usize(1..3) {
        let other = if rng.u8(..4) == 0 { &samples[rng.usize(..samples.len())] } else { &text };
        let cut = if rng.u8(..4) == 0 {
            |text| Vec::from_iter(str::split_inclusive(text, '\n'))
        } else {
            words
        };
        let (mut parts, donors) = (cut(&text), cut(other));
        let (at, from) = (rng.usize(..parts.len()), rng.usize(..donors.len()));
        let run = &donors[from..donors.len().min(from + rng.usize(1..6))];
        let kind = |part: &str| {
            part.chars().next().map(|it| (it.is_lowercase(), it.is_uppercase(), it.is_numeric()))
        };
        match rng.u8(..8) {
            0 => parts[at] = " ",
            1 => drop(parts.splice(at..at, run.iter().copied())),
            2 => drop(parts.splice(at..parts.len().min(at + run.len()), run.iter().copied())),
            // A name for a name, or a number for a number, mostly gets past the parser.
            _ => {
                let at = (at..parts.len())
                    .find(|&at| parts[at].starts_with(char::is_alphanumeric))
                    .unwrap_or(at);
                let like = donors[from..].iter().find(|donor| kind(donor) == kind(parts[at]));
                parts[at] = like.unwrap_or(&run[0]);
            }
        }
        text = parts.concat();
    }
    text
}

/// Whether the checker accepts the text. If so, it must meet no type error when it runs, and behave
/// alike at both levels.
pub fn is_accepted_and_sound(text: &str) -> bool {
    let mut behaviours = Vec::new();
    for optimise in [false, true] {
        let program = match Compiler::new().source("main.gn", text).optimise(optimise).compile() {
            Ok(program) => program,
            Err(error) => {
                assert!(!optimise && !error.to_string().contains("E0006"), "{error}");
                return false;
            }
        };
        let (output, mut host) = (Capture::new(), Host::new());
        host.grant(Grants::default().output(output.clone()));
        let limits = Limits::default().fuel(200_000).memory(16 << 20);
        let end = Vm::new(&program, &host, limits, &mut ()).and_then(|mut vm| vm.run_main(&mut ()));
        let message = end.as_ref().err().map(|error| error.message().to_owned());
        assert!(!message.as_ref().is_some_and(|it| it.starts_with("ill-typed")), "{message:?}");
        let limits = [ErrorKind::OutOfFuel, ErrorKind::OutOfMemory, ErrorKind::StackOverflow];
        if !end.is_err_and(|error| limits.contains(&error.kind())) {
            behaviours.push((output.take(), message));
        }
    }
    assert_eq!(behaviours.first(), behaviours.last(), "the levels differ");
    true
}
