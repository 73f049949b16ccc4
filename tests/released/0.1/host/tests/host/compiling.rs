//! `gneiss-compiler` and `gneiss-stdlib`.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use gneiss_compiler::{Build, CompileError, Compiler, Diagnostic, Place, Severity};
use gneiss_vm::{Host, Limits, Program, Vm};

use crate::Outcome;

fn answer_of(program: &Program) -> i64 {
    Vm::new(program, &Host::new(), Limits::default(), &mut ()).unwrap().get("answer").unwrap()
}

#[test]
fn sources_come_from_memory_at_either_level_and_through_core() -> Outcome {
    let compiler = Compiler::default()
        .source(PathBuf::from("geo/shapes.gn"), b"let area (a : Int) b = a * b")
        .source("main.gn", String::from("import Geo/Shapes\nlet answer = Shapes.area 6 7"));
    assert_eq!(answer_of(&compiler.compile()?), 42);
    assert_eq!(answer_of(&compiler.clone().optimise(false).strip(true).compile()?), 42);
    let core: String = compiler.to_core()?;
    assert_eq!(answer_of(&Compiler::new().source("main.gnc", core).compile()?), 42);
    Ok(())
}

#[test]
fn a_build_has_its_warnings_and_files() -> Outcome {
    let directory = tempfile::tempdir()?;
    let path = directory.path().canonicalize()?.join("rules.gn");
    fs::write(&path, "let answer = match 1 with _ -> 42 | 0 -> 0")?;
    let Build { program, warnings, files, .. } = Compiler::new().file(&path).build()?;
    let (warnings, files): (Vec<Diagnostic>, Vec<PathBuf>) = (warnings, files);
    assert_eq!((answer_of(&program), files), (42, vec![path]));
    let warning = warnings.iter().find(|warning| warning.code() == "W0502").unwrap();
    assert_eq!(warning.severity(), Severity::Warning);
    Ok(())
}

#[test]
fn an_error_is_data() {
    let compiler = Compiler::new().source("main.gn", "let total = 1\nlet next = totl + 1");
    let error: CompileError = compiler.compile().unwrap_err();
    let is_error = |diagnostic: &&Diagnostic| diagnostic.severity() == Severity::Error;
    let diagnostics: &[Diagnostic] = error.diagnostics();
    let diagnostic = diagnostics.iter().find(is_error).unwrap();
    let code: &'static str = diagnostic.code();
    let (message, help): (&str, Option<&str>) = (diagnostic.message(), diagnostic.help());
    assert_eq!(code, "E0201");
    assert!(diagnostic.places().len() >= 1);
    let Place { file, line, column, end_line, end_column, label, .. } =
        diagnostic.places().next().unwrap();
    assert_eq!((file, [line, column, end_line, end_column]), ("main.gn", [2u32, 12, 2, 16]));
    for part in [code, message, help.unwrap_or_default(), label] {
        assert!(diagnostic.to_string().contains(part) && error.to_string().contains(part));
    }
    let checked: Vec<Diagnostic> = compiler.check();
    assert_eq!(checked.iter().find(is_error).unwrap().code(), code);
    assert_eq!(format!("{} {}", Severity::Error, Severity::Warning), "error warning");
}

/// Runs itself again, with the variable that Cargo would set for a `build.rs`.
#[test]
fn a_build_script_writes_to_out_dir() -> Outcome {
    if env::var_os("GNEISS_IS_BUILD_SCRIPT").is_some() {
        let path: PathBuf = Compiler::new().file("rules.gn").build_script("rules.gnb")?;
        assert!(path.ends_with("rules.gnb"));
        return Ok(());
    }
    let directory = tempfile::tempdir()?;
    fs::write(directory.path().join("rules.gn"), "let answer = 42")?;
    let script = Command::new(env::current_exe()?)
        .args(["--nocapture", "a_build_script_writes_to_out_dir"])
        .env("GNEISS_IS_BUILD_SCRIPT", "1")
        .env("OUT_DIR", directory.path())
        .current_dir(&directory)
        .output()?;
    assert!(script.status.success());
    assert!(String::from_utf8(script.stdout)?.contains("cargo::rerun-if-changed="));
    assert_eq!(
        answer_of(&Program::from_bytes(&fs::read(directory.path().join("rules.gnb"))?)?),
        42
    );
    Ok(())
}

#[test]
fn the_library_is_text() {
    const PRELUDE: &str = gneiss_stdlib::PRELUDE;
    const MODULES: &[(&str, &str)] = gneiss_stdlib::MODULES;
    let list: Option<&'static str> = gneiss_stdlib::module("List");
    assert!(PRELUDE.contains("trait Show") && MODULES.contains(&("List", list.unwrap())));
    assert_eq!(gneiss_stdlib::module("no such module"), None);
}
