//! The folders of each crate depend on one another one way only.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use gneiss_tests::cases::{entries, has_extension, in_repository};

type Graph = BTreeMap<String, BTreeSet<String>>;

/// The first names of the paths that start with `prefix`, those in braces too.
fn heads_after(prefix: &str, code: &str) -> Vec<String> {
    let mut heads = Vec::new();
    for rest in code.split(prefix).skip(1) {
        let (mut depth, mut is_head) = (0, true);
        for piece in rest.split_inclusive(|c: char| !c.is_alphanumeric() && c != '_') {
            let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric() && c != '_');
            heads.extend((is_head && !word.is_empty()).then(|| word.to_owned()));
            depth += i32::from(piece.ends_with('{')) - i32::from(piece.ends_with('}'));
            is_head = is_head && word.is_empty() || depth == 1 && piece.ends_with(',');
            if depth <= 0 || !word.is_empty() && depth == 1 && piece.ends_with('{') {
                break;
            }
        }
    }
    heads
}

/// What is under `path`, without its tests and comments. A `super::` that leads out is `outer::`.
fn code_under(path: &Path, depth: usize) -> String {
    if path.is_dir() {
        return entries(path).iter().map(|inner| code_under(inner, depth + 1)).collect();
    }
    if !has_extension(path, &["rs"]) || path.to_string_lossy().ends_with("tests.rs") {
        return String::new();
    }
    let text = fs::read_to_string(path).unwrap();
    let text = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let code = Vec::from_iter(text.lines().filter(|line| !line.trim_start().starts_with("//")));
    let way_out = "super::".repeat(depth + 1 - usize::from(path.ends_with("mod.rs")));
    code.join("\n").replace(&way_out, "outer::")
}

/// Which of the modules in `folder`, whose own path is `prefix`, each one names.
fn graph(folder: &str, prefix: &str) -> Graph {
    let uses = |path: &Path| {
        let code = code_under(path, 0);
        [heads_after(prefix, &code), heads_after("outer::", &code)].concat().into_iter().collect()
    };
    let name = |path: &Path| path.file_stem().unwrap().to_string_lossy().into_owned();
    entries(&in_repository(folder)).iter().map(|path| (name(path), uses(path))).collect()
}

/// The modules that are on a cycle, or lead to one.
fn tangled(mut graph: Graph) -> Vec<String> {
    while let Some(leaf) = (graph.iter())
        .find(|(name, uses)| uses.iter().all(|used| used == *name || !graph.contains_key(used)))
        .map(|(name, _)| name.clone())
    {
        graph.remove(&leaf);
    }
    graph.into_keys().collect()
}

#[test]
fn no_folders_form_a_cycle() {
    let places = [
        ("compiler/src", "crate::"),
        ("compiler/src/tools", "crate::tools::"),
        ("vm/src", "crate::"),
    ];
    for (folder, prefix) in places {
        assert_eq!(tangled(graph(folder, prefix)), [""; 0], "in {folder}");
    }
}

#[test]
fn a_use_that_points_back_would_be_seen() {
    let mut graph = graph("vm/src", "crate::");
    graph
        .get_mut("heap")
        .unwrap()
        .extend(heads_after("crate::", "use crate::{trap::{A}, machine};"));
    assert!(tangled(graph).contains(&"heap".to_owned()));
}
