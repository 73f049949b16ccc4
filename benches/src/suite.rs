//! The programs in `programs/`. Each takes its size as an optional argument, and the versions of
//! one program in different languages use the same algorithm and print the same text.

use std::path::{Path, PathBuf};

#[derive(Clone, Copy, Debug)]
pub struct Benchmark {
    pub name: &'static str,
    /// A size at which the program ends within milliseconds.
    pub small: u64,
}

const fn benchmark(name: &'static str, small: u64) -> Benchmark {
    Benchmark { name, small }
}

pub const FIB: Benchmark = benchmark("fib", 20);
pub const MANDELBROT: Benchmark = benchmark("mandelbrot", 30);
pub const EDIT_DISTANCE: Benchmark = benchmark("edit_distance", 100);
const MERGE_SORT: Benchmark = benchmark("merge_sort", 300);
const TREE_MAP: Benchmark = benchmark("tree_map", 1_000);
pub const LIVE_HEAP: Benchmark = benchmark("live_heap", 2_000);
const POLYNOMIAL: Benchmark = benchmark("polynomial", 1_000);
pub const PING_PONG: Benchmark = benchmark("ping_pong", 1_000);
pub const PROTECTED_CALL: Benchmark = benchmark("protected_call", 1_000);
pub const GENERATOR: Benchmark = benchmark("generator", 1_000);
pub const DEEP_STACK: Benchmark = benchmark("deep_stack", 500);

/// The programs whose core is generic over a trait, each with the type that it is used at.
pub const GENERIC: [(Benchmark, &str); 3] =
    [(MERGE_SORT, "Int"), (TREE_MAP, "Int"), (POLYNOMIAL, "Float")];

/// The programs that exist in Gneiss, OCaml and Lua.
pub const SUITE: [Benchmark; 15] = [
    FIB,
    benchmark("binary_trees", 7),
    benchmark("nbody", 200),
    MANDELBROT,
    benchmark("fannkuch", 1_000),
    MERGE_SORT,
    TREE_MAP,
    benchmark("pipeline", 5),
    benchmark("interpreter", 14),
    benchmark("strings", 2),
    benchmark("hash_count", 3_000),
    benchmark("parser", 1),
    LIVE_HEAP,
    benchmark("queens", 7),
    EDIT_DISTANCE,
];

/// The suite, and the programs that measure one thing about Gneiss.
pub fn all() -> impl Iterator<Item = Benchmark> {
    SUITE.into_iter().chain([POLYNOMIAL, PING_PONG, PROTECTED_CALL, GENERATOR, DEEP_STACK])
}

/// The text of a program in Gneiss.
pub fn source(name: &str) -> String {
    std::fs::read_to_string(path(name, "gn")).expect("the program is in `programs/`")
}

/// The file of a program in one language.
pub fn path(name: &str, extension: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("programs").join(name).with_extension(extension)
}

/// The same code written for one type: each `val ... where v : Trait` gets `concrete` for `v`.
pub fn for_one_type(generic: &str, concrete: &str) -> String {
    let narrow = |line: &str| {
        let (signature, constraint) = line.strip_prefix("val ")?.split_once(" where ")?;
        let (variable, _) = constraint.split_once(" : ")?;
        let pieces = signature.split_inclusive(|c: char| !c.is_alphanumeric() && c != '_');
        let narrowed = pieces.map(|piece| match piece.strip_prefix(variable) {
            Some(rest) if !rest.contains(char::is_alphanumeric) => format!("{concrete}{rest}"),
            _ => piece.to_owned(),
        });
        Some(format!("val {}", narrowed.collect::<String>()))
    };
    generic.lines().map(|line| narrow(line).unwrap_or_else(|| line.to_owned()) + "\n").collect()
}

#[cfg(test)]
mod tests {
    use super::for_one_type;

    #[test]
    fn narrowing_changes_only_the_constrained_variable_of_a_signature() {
        let generic = "val add : a -> Map a v -> [a] where a : Ord\nlet add a m = [a]\n";
        let narrowed = "val add : Int -> Map Int v -> [Int]\nlet add a m = [a]\n";
        assert_eq!(for_one_type(generic, "Int"), narrowed);
    }
}
