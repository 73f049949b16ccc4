//! What `Compiler` promises a host about where it reads and what it gives back.

use gneiss_compiler::{Compiler, Severity};
use gneiss_tests::{Setting, compiler, execute};

use crate::sandbox::Sandbox;

fn output(compiler: &Compiler) -> String {
    execute(&compiler.compile().unwrap(), &Setting::default(), false).output
}

#[test]
fn the_entry_is_main_or_else_the_first_source() {
    let two = Compiler::new().source("a.gn", "print 1").source("b.gn", "print 2");
    assert_eq!(output(&two), "1\n");
    assert_eq!(output(&two.source("main.gn", "print 3")), "3\n");
    assert_eq!(Compiler::new().check()[0].message(), "there is no source to compile");
}

#[test]
fn a_source_from_memory_never_reads_the_disk() {
    let sandbox = Sandbox::with(&[("secret.gn", "let key = 1")]);
    let compiler = Compiler::new().source(sandbox.path("script.gn"), "import Secret\nSecret.key");
    assert_eq!(compiler.check()[0].code(), "E0003");
    assert_eq!(output(&compiler.file(sandbox.path("script.gn"))), "1\n");
}

#[test]
fn a_build_lists_the_files_that_it_read() {
    let sandbox = Sandbox::with(&[("main.gn", "import A\nimport B"), ("a.gn", ""), ("b.gn", ")")]);
    let compiler = Compiler::new().file(sandbox.path("")).source(sandbox.path("b.gn"), "");
    assert_eq!(compiler.build().unwrap().files, ["a.gn", "main.gn"].map(|it| sandbox.path(it)));
}

#[test]
fn an_error_holds_every_diagnostic_as_data_and_can_cross_threads() {
    let source = "let f x = match x with _ -> 1 | 0 -> 2\nlet a = )\nlet b = nowhere";
    let error = compiler(source).compile().unwrap_err();
    let found =
        error.diagnostics().iter().map(|it| (it.severity(), it.places().next().unwrap().line));
    let expected = [(Severity::Warning, 1), (Severity::Error, 2), (Severity::Error, 3)];
    assert_eq!(Vec::from_iter(found), expected);
    assert!(format!("{:#}", error.diagnostics()[0]).contains('\x1b'));
    let boxed: Box<dyn std::error::Error + Send + Sync> = error.into();
    assert!(!format!("{boxed:#}").contains('\x1b') && boxed.to_string().contains("main.gn:3:9"));
}
