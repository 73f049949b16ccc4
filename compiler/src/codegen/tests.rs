//! What the back end makes of Core that no source program gives it, and its limits.

use bumpalo::Bump;
use gneiss_bytecode::{MAX_OPERANDS, Module, verify};

use crate::diagnostics::Report;
use crate::optimise::{self, Level, Options};
use crate::source::Sources;

const EVERY_FORM: &str = include_str!("../core/text/every_form.gnc");

fn compile(text: &str, level: Level, already_initialised: Option<usize>) -> Result<Module, Report> {
    let (arena, mut sources) = (Bump::new(), Sources::default());
    let file = sources.add("test.gnc".to_owned(), text.to_owned().into(), false);
    let program = crate::core::parse(text, file, &arena).unwrap();
    let optimised = optimise::run(&program, &sources, Options { level, already_initialised });
    super::emit(&optimised, &sources).inspect(|module| _ = verify(module.clone()).unwrap())
}

fn names(prefix: &str, count: usize) -> String {
    (0..count).map(|index| format!("{prefix}{index} ")).collect()
}

#[test]
fn ill_typed_core_still_gives_valid_bytecode() {
    let confused = "data Pair = Pair _ _
        def f = \\x -> case 1.5 of | Nil -> field Pair 1 7 | Cons h _ -> %array_get h ((%cast 3) x) end
        entry let _ = %ref_set 1 (f \"text\") in if f then %tag_of 0.0 else %int_add f [1]";
    for level in [Level::None, Level::Full] {
        assert!(compile(confused, level, None).unwrap().main.is_some());
        assert_eq!(compile(EVERY_FORM, level, None).unwrap().exports.len(), 2);
    }
}

#[test]
fn an_extending_program_keeps_the_numbers_of_core_and_skips_what_has_run() {
    let closed = compile(EVERY_FORM, Level::Full, None).unwrap();
    assert!(closed.globals.is_empty() && closed.instances.len() < 3);
    let open = compile(EVERY_FORM, Level::Full, Some(2)).unwrap();
    assert_eq!(open.globals, ["==", "List.length", "parity", "limit", "literals"]);
    let heads: Vec<_> = open.instances.iter().map(|it| (it.of.0, it.head.as_str())).collect();
    assert_eq!(heads, [(0, "Int"), (0, "[a]"), (1, "[a]")]);
    assert_eq!(open.init, None);
    assert!(compile(EVERY_FORM, Level::Full, Some(1)).unwrap().init.is_some());
}

#[test]
fn parameters_have_a_limit() {
    let with = |count| {
        let text = format!("def f = \\{}-> p0\nentry f", names("p", count));
        compile(&text, Level::Full, None)
    };
    assert!(with(MAX_OPERANDS).is_ok());
    let report = with(MAX_OPERANDS + 1).unwrap_err();
    assert_eq!(report.code, "E0750");
    assert!(report.message.ends_with("the limit is 10000"), "{}", report.message);
}

#[test]
fn values_held_at_once_have_a_limit() {
    let with = |count| {
        let reads = (0..count).map(|index| format!("let v{index} = %ref_get r in "));
        let writes = (0..count).map(|index| format!("let _ = %ref_set r v{index} in "));
        let body: String = reads.chain(writes).collect();
        compile(&format!("entry \\r -> {body} ()"), Level::None, None)
    };
    assert!(with(29_990).is_ok());
    assert_eq!(with(30_001).unwrap_err().code, "E0751");
}

#[test]
fn functions_nest_deeply_on_a_small_stack() {
    const DEPTH: usize = 3_000;
    let opening: String = (0..DEPTH).map(|level| format!("let g{level} = \\_ -> ")).collect();
    let closing: String = (0..DEPTH).rev().map(|level| format!(" in g{level} ()")).collect();
    let text = format!("entry {opening}7{closing}");
    let thread = std::thread::Builder::new().stack_size(512 << 10);
    let module = thread.spawn(move || compile(&text, Level::Full, None)).unwrap().join().unwrap();
    assert_eq!(module.unwrap().functions.len(), 1);
}
