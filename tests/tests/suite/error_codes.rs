//! Keeps `docs/errors.md` true to the compiler.

use std::collections::BTreeSet;
use std::fs;

use gneiss_tests::cases::{check_all, entries, has_extension, in_repository};
use gneiss_tests::diagnostics;

fn is_code(word: &str) -> bool {
    let digits = word.strip_prefix(['E', 'W']).unwrap_or_default();
    digits.len() == 4 && digits.bytes().all(|byte| byte.is_ascii_digit())
}

/// Each code on the page, with its example if it has one.
fn rows() -> Vec<(String, Option<String>)> {
    let page = fs::read_to_string(in_repository("docs/errors.md")).unwrap();
    let row = |line: &str| {
        let mut cells = line.strip_prefix("| ")?.trim_end_matches(" |").split(" | ");
        let code = cells.next().filter(|cell| is_code(cell))?;
        let example = cells.nth(1).map(|cell| cell.trim_matches('`').replace("\\|", "|"));
        Some((code.to_owned(), example))
    };
    page.lines().filter_map(row).collect()
}

#[test]
fn the_page_lists_the_codes_that_the_compiler_has_and_no_others() {
    let (mut used, mut pending) = (BTreeSet::new(), vec![in_repository("compiler/src")]);
    while let Some(path) = pending.pop() {
        pending.extend(entries(&path));
        if has_extension(&path, &["rs"]) {
            let text = fs::read_to_string(path).unwrap();
            used.extend(text.split('"').filter(|word| is_code(word)).map(String::from));
        }
    }
    let listed = BTreeSet::from_iter(rows().into_iter().map(|(code, _)| code));
    assert_eq!(Vec::from_iter(used.symmetric_difference(&listed)), [""; 0]);
}

#[test]
fn each_example_gets_its_code() {
    let examples = rows().into_iter().filter_map(|(code, it)| Some((code.clone(), (code, it?))));
    check_all(&Vec::from_iter(examples), |(code, example)| {
        let messages = diagnostics(example);
        if messages.contains(&format!("[{code}]: ")) { Ok(()) } else { Err(messages) }
    });
}
