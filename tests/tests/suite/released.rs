//! Replays the transcripts of the releases. `tests/released/README.md` gives their form.
#![cfg(unix)]

use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use gneiss_tests::cases::{check_all, difference, entries, in_repository};
use tempfile::TempDir;

use crate::sandbox::{GNEISS, GNVM};

/// One command of a transcript, and what the release did with it.
#[derive(Clone, Default)]
struct Step {
    line: usize,
    command: String,
    output: String,
    status: i32,
}

fn parse(transcript: &str) -> Result<Vec<Step>, String> {
    let mut steps: Vec<Step> = Vec::new();
    let mut paragraph_start = 0;
    for (line, text) in (1..).zip(transcript.lines()) {
        let paragraph = &mut steps[paragraph_start..];
        let (mark, rest) = text.split_once(' ').unwrap_or((text, ""));
        match (mark, rest.parse()) {
            ("" | "#", _) if !text.starts_with(' ') => paragraph_start = steps.len(),
            ("$", _) => steps.push(Step { line, command: rest.to_owned(), ..Step::default() }),
            ("|", _) if !paragraph.is_empty() => {
                paragraph.iter_mut().for_each(|step| step.output += &format!("{rest}\n"));
            }
            ("status", Ok(status)) if !paragraph.is_empty() => {
                paragraph.iter_mut().for_each(|step| step.status = status);
            }
            _ => return Err(format!("line {line} is neither a command nor what one gives")),
        }
    }
    Ok(steps)
}

/// A directory that holds the commands under their real names.
fn commands() -> TempDir {
    let directory = tempfile::tempdir().unwrap();
    let elsewhere = env::var_os("GNEISS_COMMANDS").map(PathBuf::from);
    for (name, twin) in [("gneiss", GNEISS), ("gnvm", GNVM)] {
        let binary = elsewhere.as_ref().map_or(twin.into(), |path| path.join(name));
        symlink(binary.canonicalize().unwrap(), directory.path().join(name)).unwrap();
    }
    directory
}

fn replay(step: &Step, files: &Path, commands: &Path) -> Result<(), String> {
    let copy = tempfile::tempdir().unwrap();
    // Were this process to write a script, a child of another thread could keep it too busy to run.
    let copied = Command::new("cp").arg("-R").arg(files.join(".")).arg(copy.path()).status();
    assert!(copied.unwrap().success());
    let ran = Command::new("bash")
        .args(["-o", "pipefail", "-c", &step.command])
        .current_dir(&copy)
        .env("PATH", format!("{}:{}", commands.display(), env::var("PATH").unwrap()))
        .env("HOME", copy.path())
        .env("LC_ALL", "C")
        .stdin(Stdio::null())
        .output()
        .unwrap();
    let status = ran.status.code().unwrap_or(-1);
    let expected = format!("{}status {}\n", step.output, step.status);
    let actual = format!("{}status {status}\n", String::from_utf8_lossy(&ran.stdout));
    difference(&expected, &actual).map_err(|lines| {
        let errors = String::from_utf8_lossy(&ran.stderr);
        format!("`{}` no longer does what was released:\n{lines}{errors}", step.command)
    })
}

fn transcripts_under(directory: &Path) -> Vec<PathBuf> {
    let (files, folders): (Vec<_>, Vec<_>) =
        entries(directory).into_iter().partition(|path| path.is_file());
    let here = files.into_iter().filter(|path| path.ends_with("transcript.txt"));
    here.chain(folders.iter().flat_map(|folder| transcripts_under(folder))).collect()
}

#[test]
fn each_command_does_what_it_did_when_released() {
    let mut cases = Vec::new();
    for path in transcripts_under(&in_repository("tests/released")) {
        let name = path.strip_prefix(in_repository("")).unwrap().display();
        let steps = parse(&fs::read_to_string(&path).unwrap());
        for step in steps.unwrap_or_else(|fault| panic!("{name}: {fault}")) {
            cases.push((format!("{name}:{}", step.line), (step, path.with_file_name(""))));
        }
    }
    let commands = commands();
    check_all(&cases, |(step, files)| replay(step, files, commands.path()));
}

#[test]
fn a_replay_notices_output_and_status_but_not_standard_error() {
    let (files, commands) = (tempfile::tempdir().unwrap(), commands());
    let passes = |transcript: &str| {
        let steps = parse(transcript).unwrap();
        steps.iter().all(|step| replay(step, files.path(), commands.path()).is_ok())
    };
    assert!(passes("$ echo a\n$ echo a; echo warning >&2\n| a\n\n$ exit 3\nstatus 3"));
    assert!(!passes("$ echo b\n$ echo a\n| a"));
    assert!(!passes("$ echo a; echo more\n| a"));
    assert!(!passes("$ true\nstatus 3"));
    assert!(!passes("$ false | cat"));
    assert!(parse("| output of nothing").is_err() && parse("$ true\nstatus three").is_err());
}
