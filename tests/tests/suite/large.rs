//! Big but ordinary programs, and each stated limit from just below and just above.
//!
//! Everything here runs on a thread with a 2 MB stack.

use std::thread;

use gneiss_compiler::Compiler;
use gneiss_tests::{Setting, compiler, diagnostics, execute};

fn on_small_stack(work: impl FnOnce() + Send) {
    thread::scope(|scope| {
        thread::Builder::new().stack_size(2 << 20).spawn_scoped(scope, work).unwrap();
    });
}

/// The pieces for 0 up to `count`, with a separator between them.
fn joined(count: usize, separator: &str, piece: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..count).map(piece)).join(separator)
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    joined(count, "\n", line)
}

fn nested(open: &str, middle: &str, close: &str, levels: usize) -> String {
    format!("{}{middle}{}", open.repeat(levels), close.repeat(levels))
}

fn sum_below(count: usize) -> usize {
    count * (count - 1) / 2
}

fn package_prints(compiler: Compiler, expected: usize) {
    on_small_stack(|| {
        let ran = execute(&compiler.compile().unwrap(), &Setting::default(), false);
        assert_eq!((ran.output, ran.failure), (format!("{expected}\n"), String::new()));
    });
}

/// `one` is 1, in a way that the optimiser cannot see.
fn prints(source: &str, expected: usize) {
    package_prints(compiler(&format!("let one = length (get_args ()) + 1\n{source}")), expected);
}

fn is_accepted(source: &str) {
    on_small_stack(|| drop(compiler(source).optimise(false).compile().unwrap()));
}

fn is_refused(source: &str, code: &str, limit: &str) {
    on_small_stack(|| {
        let error = compiler(source).optimise(false).compile().unwrap_err();
        let first = &error.diagnostics()[0];
        assert_eq!(first.code(), code, "{first}");
        assert!(first.to_string().contains(limit), "{first}");
        assert!(first.to_string().len() < 5000, "the message is too long to read");
    });
}

#[test]
fn a_list_of_100_000_elements() {
    let element =
        |n: usize| if n.is_multiple_of(10) { format!("{n} * one") } else { n.to_string() };
    prints(&format!("sum [{}]", joined(100_000, ", ", element)), sum_below(100_000));
}

#[test]
fn a_chain_of_10_000_lets() {
    let lets = lines(10_000, |n| format!("  let x{} = x{n} + one in", n + 1));
    prints(&format!("let f x0 =\n{lets}\n  x10000\nf one"), 10_001);
}

#[test]
fn a_chain_of_10_000_semicolons() {
    let steps = lines(10_000, |n| format!("  Ref.set {n} r;"));
    prints(&format!("let r = Ref.new 0\nlet f () =\n{steps}\n  Ref.get r\nf ()"), 9999);
}

#[test]
fn a_chain_of_10_000_else_ifs() {
    let tests = lines(10_000, |n| format!("  if x == {n} then {} else", 2 * n));
    prints(&format!("let f x =\n{tests} 0\nf (9998 + one)"), 19_998);
}

#[test]
fn a_chain_of_10_000_additions() {
    prints(&joined(10_000, " + ", |_| "one".into()), 10_000);
}

#[test]
fn a_match_of_5_000_arms() {
    let arms = lines(5000, |n| format!("  | \"key {n}\" -> {n}"));
    prints(
        &format!("let f x = match x with\n{arms}\n  | _ -> 0\nf \"key \\{{4000 + one}}\""),
        4001,
    );
}

#[test]
fn a_type_of_1_000_constructors() {
    let variants = joined(1000, " | ", |n| format!("C{n} Int"));
    let clauses = lines(1000, |n| format!("let f (C{n} x) = x + {n}"));
    let ty = format!("type T = {variants} deriving (Show, Eq, Ord)");
    prints(&format!("{ty}\n{clauses}\nf (max (C998 5) (C999 one))"), 1000);
}

#[test]
fn a_record_of_300_fields() {
    let fields = joined(300, ", ", |n| format!("f{n} : Int"));
    let values = joined(300, ", ", |n| format!("f{n} = {n} * one"));
    let source = format!(
        "type R = {{ {fields} }} deriving (Show, Eq, Ord, Hash)\nlet r = R {{ {values} }}\n\
         let s = {{ r with f150 = 1000 }}\nif r < s then s.f150 + s.f299 else 0"
    );
    prints(&source, 1299);
}

#[test]
fn a_function_of_300_parameters() {
    let [params, total] = [" ", " + "].map(|between| joined(300, between, |n| format!("p{n}")));
    let [first, rest] = [0, 150].map(|from| joined(150, " ", |n| (from + n).to_string()));
    let source =
        format!("let f {params} = {total}\nlet g = f {first}\ng {rest} + f {first} {rest}");
    prints(&source, 2 * sum_below(300));
}

#[test]
fn a_function_with_1_000_live_variables() {
    let lets = lines(1000, |n| format!("  let v{n} = length (range 0 ({n} * x)) in"));
    let total = joined(1000, " + ", |n| format!("v{n}"));
    prints(&format!("let f x =\n{lets}\n  {total}\nf one"), sum_below(1000));
}

#[test]
fn a_program_of_70_000_functions_and_constants() {
    let functions = lines(70_000, |n| format!("let f{n} () = \"{n}\""));
    prints(&format!("{functions}\nf69999 ()"), 69_999);
}

#[test]
fn a_trait_with_1_000_instances() {
    let instances =
        lines(1000, |n| format!("type T{n} = T{n}\nimpl Size for T{n} = let size _ = {n} end"));
    let uses = joined(1000, ", ", |n| format!("size T{n}"));
    let declaration = "trait Size a = val size : a -> Int end";
    prints(&format!("{declaration}\n{instances}\nsum [{uses}]"), sum_below(1000));
}

#[test]
fn a_package_of_500_modules() {
    let module = |n: usize| format!("import M{0}\nlet count = M{0}.count + 1", n + 1);
    let ends = compiler("import M0\nM0.count").source("m500.gn", "let count = 0");
    package_prints((0..500).fold(ends, |all, n| all.source(format!("m{n}.gn"), module(n))), 500);
}

#[test]
fn the_limit_on_source_size() {
    let comment = |bytes: usize| format!("--{}", " ".repeat(bytes - 2));
    is_accepted(&comment(64 << 20));
    is_refused(&comment((64 << 20) + 1), "E0004", "64 MiB");
}

#[test]
fn the_limit_on_nesting() {
    let calls = |levels| format!("let f (x : Int) = {}", nested("f (", "x", ")", levels));
    is_accepted(&calls(49_999));
    is_refused(&calls(50_000), "E0110", "50000");
    for deep in [nested("[", "", "]", 50_001), format!("val x : {}", nested("[", "a", "]", 50_001))]
    {
        is_refused(&deep, "E0110", "50000");
    }
}

#[test]
fn the_limit_on_members() {
    let variants = |count| format!("type T = {}", joined(count, " | ", |n| format!("C{n}")));
    let tuple = |count| format!("let t (x : Int) = ({})", joined(count, ", ", |_| "x".into()));
    for program in [variants, tuple] as [fn(usize) -> String; 2] {
        is_accepted(&program(10_000));
        is_refused(&program(10_001), "E0712", "10000");
    }
}

#[test]
fn the_limit_on_parameters() {
    let function = |count| format!("let f {} = 1", joined(count, " ", |_| "()".into()));
    is_accepted(&function(10_000));
    is_refused(&function(10_001), "E0750", "10000");
}

#[test]
fn the_limit_on_live_values() {
    let function = |count| {
        let lets = lines(count, |n| format!("  let v{n} = x + {n} in"));
        format!("let f x =\n{lets}\n  {}", joined(count, "; ", |n| format!("v{n} + 1")))
    };
    is_accepted(&function(29_990));
    is_refused(&function(30_001), "E0751", "30000");
}

#[test]
fn the_limit_on_the_size_of_a_type() {
    let doubling = |steps| {
        let doubles = lines(steps, |n| format!("let f{} x = f{n} (f{n} x)", n + 1));
        format!("export ()\nlet f0 x = [x]\n{doubles}")
    };
    is_accepted(&doubling(16));
    is_refused(&doubling(17), "E0710", "100000");
}

#[test]
fn the_limit_on_alternatives() {
    let signature = |count| {
        let traits = lines(count, |n| format!("trait T{n} a = end"));
        let context = joined(count, " || ", |n| format!("a : T{n}"));
        format!("{traits}\nval f : a -> a where {context}\nlet f x = x")
    };
    is_accepted(&signature(64));
    is_refused(&signature(65), "E0713", "64");
}

#[test]
fn the_limit_on_the_head_of_an_instance() {
    let instance = |size: usize| {
        format!("trait A a = end\nimpl A for {} = end", nested("[", "Int", "]", size - 1))
    };
    is_accepted(&instance(1000));
    is_refused(&instance(1001), "E0710", "1000");
}

#[test]
fn the_limit_on_the_search_for_an_instance() {
    // Each trait takes a step for each of the 1,000 levels of the type.
    let search = |count| {
        let traits = lines(count, |n| {
            format!(
                "trait T{n} a = end impl T{n} for Int = end impl T{n} for [a] where a : T{n} = end"
            )
        });
        let context = joined(count, ", ", |n| format!("a : T{n}"));
        let all = format!("trait All a = val f : a -> a end impl All for Option a where {context}");
        format!("{traits}\n{all} = let f x = x end\nf (Some {})", nested("[", "1", "]", 999))
    };
    on_small_stack(|| assert_eq!(diagnostics(&search(199)), ""));
    is_refused(&search(201), "E0711", "200000");
}

#[test]
fn deep_nesting_of_every_kind_needs_no_native_stack() {
    let deep = |open, middle, close| nested(open, middle, close, 2500);
    for source in [
        format!("length {}", deep("[", "one", "]")),
        format!("fst {}", deep("(one, ", "2", ")")),
        format!("if {} then 1 else 0", deep("if ", "one > 0", " then true else false")),
        deep("let x = ", "one", " in x * one"),
        deep("let f () = ", "one", " in f ()"),
        deep("match ", "one", " with 0 -> 2 | n -> n end"),
        format!("string_length {}", deep("\"\\{", "one", "}\"")),
        format!("let f = {}\n1", deep("fun () -> ", "one", "")),
        format!("let f {} = 0\nlet f _ = 1\nf None", deep("(Some ", "_", ")")),
        format!("val f : {} -> Int\nlet f _ = 1\nf []", deep("[", "Int", "]")),
    ] {
        prints(&source, 1);
    }
}
