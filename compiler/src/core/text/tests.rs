//! Round trips of Core text, and the diagnostic for each way of getting it wrong.

use bumpalo::Bump;

use super::cursor::MAX_NESTING;
use super::host_types::MAX_MEMBERS;
use super::{parse, print};
use crate::source::FileId;

/// Uses every form, and is laid out as the printer does it.
const EVERY_FORM: &str = include_str!("every_form.gnc");

/// The program as it prints, or else each fault with the text that it points at.
fn read(text: &str) -> Result<String, String> {
    let describe = |report: &crate::diagnostics::Report| {
        let span = report.labels[0].span;
        let place = &text[span.start as usize..span.end as usize];
        format!("{} {} @ {place}", report.code, report.message)
    };
    match parse(text, FileId(0), &Bump::new()) {
        Ok(program) => Ok(print(&program)),
        Err(reports) => Err(Vec::from_iter(reports.iter().map(describe)).join("; ")),
    }
}

#[test]
fn every_form_prints_as_it_was_read() {
    assert_eq!(read(EVERY_FORM).unwrap(), EVERY_FORM);
}

#[test]
fn shadowed_names_are_told_apart() {
    let printed = read(r"def x = 1 def f = \x -> \x -> \y -> [x, f]  entry \x -> x").unwrap();
    assert_eq!(
        printed,
        "def f = \\_ -> \\x#2 -> \\_ -> [x#2, f]\n\ndef x = 1\n\nentry \\x#2 -> x#2\n"
    );
}

#[test]
fn each_fault_has_a_diagnostic() {
    const EQ: &str =
        r"trait Eq = { eq } trait Ord = { base : Eq } instance <Eq Int: eq = \x -> x> ";
    let faults = [
        "1",
        "def x = 1 + 2",
        "def x = \"open",
        "def x = 9223372036854775808",
        "def x = (1",
        "def x = let y = 1",
        "def x = 1 def x = 2",
        "entry 1 entry 2",
        "def length = 1 entry lenth",
        "entry [let x = 1 in x, x]",
        "entry %int_plus 1 2",
        "entry %int_add 1",
        "entry %io_print",
        "entry Cons 1",
        "entry field Cons 2 Nil",
        "entry 1 2",
        "entry let rec x = 1 in x",
        "entry case Nil of | Nil -> 1 end",
        "entry case Nil of | Nil -> 1 | Nil -> 2 | _ -> 3 end",
        "data T = A entry case A of | A -> 1 | Nil -> 2 end",
        "entry case Nil of | Cons x -> 1 | _ -> 2 end",
        "entry case 1 of | 1 -> 1 end",
        "entry case 1 of | 1 -> 1 | 1 -> 2 | 'a' -> 3 | 1.5 -> 4 | _ -> 5 end",
        "entry jump k",
        "entry join k x = x in jump k",
        "entry join k = 1 in \\x -> jump k",
        "data P = P _ (var _) entry field P 0 (P 1 2) <- 3",
        "data T = A | B (var _)",
        "entry <Eq Float>",
        "entry <Eq Int>.base",
        "entry <Eq Int> @<Eq Int>",
        "entry (\\(d : Ord a) -> d) @<Eq Int>",
        "entry (\\(d : Eq a) -> d) 1",
        "instance <Eq Float: >",
        "instance <Eq Float: eq = 1>",
        "instance <Eq Int: eq = _>",
        "instance <Ord Int: base = (\\x -> x) 1>",
        "trait A = { b : B } trait B = { a : A }",
        "extern log : Strin -> ()",
        "extern log : Int Int -> ()",
        "extern log : Int -> () entry log 1 2",
        "export missing : Int",
        "export <Eq Float> : Float",
        "instance \\(d : Eq) -> <Eq [a]: eq = _> export <Eq [a]> : [Int]",
    ];
    let line = |text: &&str| {
        let prefix = if text.contains('<') || text.contains("Eq") { EQ } else { "" };
        format!("{text}\n    {}\n", read(&format!("{prefix}{text}")).expect_err(text))
    };
    insta::assert_snapshot!(String::from_iter(faults.iter().map(line)));
}

#[test]
fn damaged_text_is_refused_or_round_trips() {
    let words: Vec<_> = EVERY_FORM.split_inclusive([' ', '\n', '(', ')']).collect();
    let mut rng = fastrand::Rng::with_seed(1);
    let mut accepted = 0;
    for _ in 0..300 {
        let mut damaged = words.clone();
        let (at, other) = (rng.usize(..words.len()), words[rng.usize(..words.len())]);
        match rng.u8(..3) {
            0 => damaged[at] = other,
            1 => damaged[at] = "",
            _ => damaged.insert(at, other),
        }
        if let Ok(printed) = read(&damaged.concat()) {
            assert_eq!(read(&printed).as_ref(), Ok(&printed));
            accepted += 1;
        }
    }
    assert!(accepted > 10);
}

#[test]
fn nesting_is_limited_but_chains_are_not() {
    let nested = |depth| format!("entry {}1{}", "[".repeat(depth), "]".repeat(depth));
    assert!(read(&nested(MAX_NESTING - 1)).is_ok());
    assert!(read(&nested(MAX_NESTING)).unwrap_err().contains("limit of 100000 levels"));
    let chain = format!("entry {}1", "let _ = 1 in ".repeat(MAX_NESTING + 1));
    assert!(read(&chain).unwrap().len() < 2 * chain.len());
}

#[test]
fn members_are_limited() {
    let data = |fields| format!("data T = T{}", " _".repeat(fields));
    assert!(read(&data(MAX_MEMBERS)).is_ok());
    assert!(read(&data(MAX_MEMBERS + 1)).unwrap_err().contains("limit of 10000 fields"));
}
