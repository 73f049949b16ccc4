//! Programs that lie in files beside what is expected of them.

use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::{env, fs, thread};

use gneiss_compiler::Compiler;
use similar::TextDiff;

use crate::{Setting, rendered, run_every_way};

/// A path from the root of the repository.
pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap().join(path)
}

/// What a directory holds, in order.
pub fn entries(directory: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(directory).into_iter().flatten();
    let mut paths = Vec::from_iter(entries.map(|entry| entry.unwrap().path()));
    paths.sort();
    paths
}

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|found| extensions.iter().any(|wanted| found == *wanted))
}

/// The entry files of the programs directly in a directory.
pub fn programs_in(directory: &Path) -> Vec<PathBuf> {
    let entries = entries(directory).into_iter();
    let files = entries.map(|path| if path.is_dir() { path.join("main.gn") } else { path });
    files.filter(|path| has_extension(path, &["gn", "gnc"]) && path.is_file()).collect()
}

/// Checks every case, on all cores, and then fails with the faults of all.
pub fn check_all<T: Sync>(cases: &[(String, T)], check: impl Fn(&T) -> Result<(), String> + Sync) {
    assert!(!cases.is_empty(), "no cases were found");
    let only = env::var("GNEISS_ONLY").unwrap_or_default();
    let queue = Mutex::new(cases.iter().filter(|(name, _)| name.contains(&only)));
    let next = || queue.lock().unwrap().next();
    let faults = Mutex::new(Vec::new());
    let work = || {
        while let Some((name, case)) = next() {
            let checked = panic::catch_unwind(AssertUnwindSafe(|| check(case)));
            if let Err(fault) = checked.unwrap_or_else(|_| Err("it panicked; see above".into())) {
                faults.lock().unwrap().push(format!("==== {name}: {fault}"));
            }
        }
    };
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(work);
        }
    });
    let mut faults = faults.into_inner().unwrap();
    faults.sort();
    assert!(faults.is_empty(), "{} cases failed:\n{}", faults.len(), faults.join("\n"));
}

/// Runs a program every way, and compares with its `.out` and `.err`.
pub fn check_program(entry: &Path) -> Result<(), String> {
    let directory = entry.parent().unwrap();
    let mut setting = Setting::from_header(&String::from_utf8_lossy(&fs::read(entry).unwrap()));
    setting.input = fs::read(entry.with_extension("in")).unwrap_or_default();
    for path in entries(directory) {
        if path.is_file() && !has_extension(&path, &["gn", "gnc", "in", "out", "err"]) {
            // A program may be started from beside its data or from the root of the repository.
            let names =
                [directory, &in_repository("")].map(|from| path.strip_prefix(from).unwrap());
            setting.data.extend(names.map(|name| (path.clone(), name.to_owned())));
        }
    }
    let (warnings, ran) = run_every_way(&Compiler::new().file(entry), &setting)?;
    let mut errors = rendered(&warnings) + &ran.error_output + &ran.failure;
    if ran.status != 0 {
        errors += &format!("exit status {}\n", ran.status);
    }
    let errors = expect_file(&entry.with_extension("err"), &portable(&errors, directory));
    expect_file(&entry.with_extension("out"), &ran.output).and(errors)
}

/// Compares the messages of a program that must not compile with its `.err`.
pub fn check_rejected(entry: &Path) -> Result<(), String> {
    let error = Compiler::new().file(entry).compile().err().ok_or("it compiles")?;
    let messages = portable(&rendered(error.diagnostics()), entry.parent().unwrap());
    expect_file(&entry.with_extension("err"), &messages)
}

/// A missing file expects nothing.
pub fn expect_file(path: &Path, actual: &str) -> Result<(), String> {
    if env::var_os("GNEISS_BLESS").is_none() {
        let expected = fs::read_to_string(path).unwrap_or_default();
        let name = path.file_name().unwrap().display();
        return difference(&expected, actual).map_err(|lines| format!("{name} differs:\n{lines}"));
    }
    if !actual.is_empty() {
        fs::write(path, actual).unwrap();
    } else if path.exists() {
        fs::remove_file(path).unwrap();
    }
    Ok(())
}

/// Fails with the start of a diff, if the texts differ.
pub fn difference(expected: &str, actual: &str) -> Result<(), String> {
    if expected == actual {
        return Ok(());
    }
    let diff = TextDiff::from_lines(expected, actual);
    let diff = diff.unified_diff().header("expected", "actual").to_string();
    Err(diff.split_inclusive('\n').take(60).collect())
}

/// Leaves out of messages the directory of a case, and the lines of the standard library, which
/// move whenever it is edited.
pub fn portable(messages: &str, directory: &Path) -> String {
    let messages = messages.replace(&format!("{}/", directory.display()), "");
    let mut is_in_library = false;
    let mut portable_line = |line: &str| match line.split_once("<stdlib>/") {
        Some((before, place)) => {
            is_in_library = before.contains('╭');
            let (file, numbers) = place.split_at(place.find(':').unwrap_or(place.len()));
            let after = numbers.trim_start_matches(|c: char| c == ':' || c.is_ascii_digit());
            let before = if is_in_library { before.trim_start() } else { before };
            format!("{before}<stdlib>/{file}{after}")
        }
        None if is_in_library => {
            is_in_library = !line.trim_start().starts_with('╰');
            line.trim_start_matches(|c: char| c == ' ' || c.is_ascii_digit()).to_owned()
        }
        None => line.to_owned(),
    };
    messages.split_inclusive('\n').map(&mut portable_line).collect()
}
