//! The programs that lie in files: under `tests/`, in `examples/` and in the manual.

use std::fs;
use std::path::{Path, PathBuf};

use gneiss_tests::cases::*;
use gneiss_tests::manual;

fn name_of(path: &Path) -> String {
    path.strip_prefix(in_repository("")).unwrap().display().to_string()
}

fn programs_of(directories: &[PathBuf]) -> Vec<(String, PathBuf)> {
    let programs = directories.iter().flat_map(|directory| programs_in(directory));
    programs.map(|path| (name_of(&path), path)).collect()
}

#[test]
fn programs_give_their_expected_output() {
    check_all(&programs_of(&entries(&in_repository("tests/programs"))), |it| check_program(it));
}

#[test]
fn rejected_programs_get_their_expected_messages() {
    check_all(&programs_of(&entries(&in_repository("tests/rejected"))), |it| check_rejected(it));
}

#[test]
fn examples_give_their_expected_output() {
    check_all(&programs_of(&[in_repository("examples")]), |it| check_program(it));
}

#[test]
fn the_code_in_the_manual_does_what_it_says() {
    let directories = ["", "docs", "docs/library"].map(in_repository);
    let pages = directories.iter().flat_map(|directory| entries(directory));
    let mut cases = Vec::new();
    for page in pages.filter(|path| has_extension(path, &["md"])) {
        let blocks = manual::blocks(&fs::read_to_string(&page).unwrap());
        cases.extend(blocks.into_iter().map(|it| (format!("{}:{}", name_of(&page), it.line), it)));
    }
    check_all(&cases, manual::Block::check);
}
