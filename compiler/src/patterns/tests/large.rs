//! Wide, long and deep matches: they fit the budget of coverage, and their code stays linear.

use bumpalo::Bump;

use super::model::Sample;
use super::random::case;
use super::{compiled, in_order, run};
use crate::core::{Literal, Program};
use crate::patterns::*;
use crate::source::Span;

fn table<'a>(
    arena: &'a Bump,
    (rows, columns): (usize, usize),
    mut entry: impl FnMut(usize, usize) -> Pattern<'a>,
) -> Vec<Case<'a>> {
    let row =
        |row| case(row, arena.alloc_slice_fill_with(columns, |column| entry(row, column)), None);
    (0..rows).map(row).collect()
}

fn number(value: usize) -> Pattern<'static> {
    Pattern::Literal(Literal::Int(value as i64))
}

/// The codes that coverage reports. Also checks the size of the code, and runs it on `sample`.
fn examine<'a>(
    mut program: Program<'a>,
    arena: &'a Bump,
    cases: &[Case<'a>],
    sample: &[Literal<'a>],
) -> Vec<&'static str> {
    let reports = check(&program, MatchKind::Match, None, cases, Span::default());
    let function = compiled(&mut program, arena, cases);
    let nodes: usize = cases.iter().flat_map(|case| case.patterns).map(Pattern::size).sum();
    let mut size = 0;
    program.for_each_expr(|_| size += 1);
    assert!(
        size < 1000 + 20 * (nodes + cases.len()),
        "{size} expressions for {nodes} pattern nodes"
    );
    if !sample.is_empty() {
        let sample: Vec<_> = sample.iter().copied().map(Sample::Literal).collect();
        assert_eq!(run::call(&function, &sample), in_order(cases, &sample));
    }
    reports.iter().map(|report| report.code).collect()
}

#[test]
fn a_diagonal_of_26_columns() {
    let arena = Bump::new();
    let truth = |value| Pattern::Literal(Literal::Bool(value));
    for (literal, other) in [(number(1), Literal::Int(0)), (truth(true), Literal::Bool(false))] {
        let entry = |row, column| if row == column { literal } else { Pattern::Wildcard };
        for (rows, codes) in [(26, &["E0501"][..]), (27, &[]), (28, &["W0502"])] {
            let cases = table(&arena, (rows, 26), entry);
            assert_eq!(examine(Program::default(), &arena, &cases, &[other; 26]), codes);
        }
    }
    // Both values in each column: every test is complete, and all but two rows are dead.
    let entry = |row, column| match row % 26 == column {
        true => truth(row < 26),
        false => Pattern::Wildcard,
    };
    let cases = table(&arena, (52, 26), entry);
    let codes = examine(Program::default(), &arena, &cases, &[Literal::Bool(false); 26]);
    assert_eq!(codes, ["W0502"; 25]);
}

#[test]
fn five_thousand_arms() {
    let arena = Bump::new();
    let entry = |row, column| match (row, column) {
        (5000, _) => Pattern::Wildcard,
        _ => number([row, row % 7][column]),
    };
    for (size, codes) in [((5000, 1), &["E0501"][..]), ((5001, 1), &[]), ((5001, 2), &[])] {
        let sample = [Literal::Int(4321), Literal::Int(2)];
        let cases = table(&arena, size, entry);
        assert_eq!(examine(Program::default(), &arena, &cases, &sample[..size.1]), codes);
    }
}

#[test]
fn five_thousand_guards_that_cover_only_together() {
    let (arena, mut program) = (Bump::new(), Program::default());
    let mut cases = Vec::new();
    for arm in 0..5000 {
        let var = program.new_var("n");
        let (comparison, bound) =
            if arm < 4999 { (Comparison::Le, arm) } else { (Comparison::Ge, arm) };
        let guard =
            Guard::Compare(Domain::Int, Operand::Var(var), comparison, Operand::Const(bound));
        let name = Pattern::Bind(var, &Pattern::Wildcard);
        cases.push(case(arm as usize, arena.alloc([name]), Some(arena.alloc(guard))));
    }
    assert_eq!(examine(program, &arena, &cases, &[Literal::Int(7)]), [""; 0]);
}

#[test]
fn pairs_of_a_thousand_constructors() {
    let (arena, mut program) = (Bump::new(), Program::default());
    let data = program.add_data("Wide", (0..1000).map(|_| ("C", 0)));
    let ctors = program.data[data.index()].ctors.clone();
    let entry = |row: usize, _| match ctors.get(row) {
        Some(&ctor) => Pattern::Ctor(ctor, &[]),
        None => Pattern::Wildcard,
    };
    assert_eq!(examine(program.clone(), &arena, &table(&arena, (1001, 2), entry), &[]), [""; 0]);
    assert_eq!(examine(program, &arena, &table(&arena, (1000, 2), entry), &[]), ["E0501"]);
}

#[test]
fn an_or_pattern_in_each_of_forty_columns() {
    let arena = Bump::new();
    let choices = Pattern::Or(arena.alloc([1, 2, 3].map(number)));
    let cases = table(&arena, (2, 40), |row, _| [choices, Pattern::Wildcard][row]);
    assert_eq!(examine(Program::default(), &arena, &cases, &[Literal::Int(2); 40]), [""; 0]);
}

#[test]
fn a_list_pattern_of_ten_thousand_items() {
    let arena = Bump::new();
    let items = arena.alloc_slice_fill_with(10_000, number);
    let cases = table(&arena, (1, 1), |_, _| Pattern::List(items));
    assert_eq!(examine(Program::default(), &arena, &cases, &[]), ["E0501"]);
}

/// Twelve pigeons do not fit in eleven holes, so the rows cover; but no short search shows it.
#[test]
fn a_hard_formula_exhausts_the_budget_unless_a_catch_all_ends_it() {
    const HOLES: usize = 11;
    let mut clauses: Vec<(Vec<usize>, bool)> = Vec::new();
    for pigeon in 0..=HOLES {
        clauses.push(((0..HOLES).map(|hole| pigeon * HOLES + hole).collect(), false));
        for (other, hole) in (0..pigeon).flat_map(|other| (0..HOLES).map(move |at| (other, at))) {
            clauses.push((vec![pigeon * HOLES + hole, other * HOLES + hole], true));
        }
    }
    let arena = Bump::new();
    let entry = |row: usize, column| match clauses.get(row) {
        Some((columns, value)) if columns.contains(&column) => {
            Pattern::Literal(Literal::Bool(*value))
        }
        _ => Pattern::Wildcard,
    };
    let sample = [Literal::Bool(true); HOLES * (HOLES + 1)];
    for (rows, codes) in [(clauses.len(), &["E0504"][..]), (clauses.len() + 1, &[])] {
        let cases = table(&arena, (rows, sample.len()), entry);
        assert_eq!(examine(Program::default(), &arena, &cases, &sample), codes);
    }
}
