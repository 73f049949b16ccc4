//! Compares coverage and decision trees with trying every arm on every value of a small type.

mod large;
mod model;
mod random;
mod run;

use bumpalo::Bump;

use self::model::{Sample, bind, describes, truth};
use self::random::{Match, World};
use super::search::{Question, search};
use super::{Case, MatchKind, Row, check, compile};
use crate::core::{self, Expr, ExprKind, Literal, Program};
use crate::source::Span;

const SEEDS: u64 = 1500;

fn expr(kind: ExprKind<'_>) -> Expr<'_> {
    Expr { kind, span: Span::default() }
}

fn int(value: usize) -> Expr<'static> {
    expr(ExprKind::Literal(Literal::Int(value as i64)))
}

/// The arms that may take the value, and whether it may get past them all.
fn candidates<'a>(cases: &[Case<'a>], subjects: &[Sample<'a>]) -> (Vec<usize>, bool) {
    let mut arms = Vec::new();
    for (arm, case) in cases.iter().enumerate() {
        let Some(bound) = bind(case.patterns, subjects) else { continue };
        let passes = case.guard.map_or(Some(true), |guard| truth(guard, &bound));
        arms.extend((passes != Some(false)).then_some(arm));
        if passes == Some(true) {
            return (arms, false);
        }
    }
    (arms, true)
}

fn unbounded<'q>(program: &'q Program<'q>, cases: &'q [Case<'q>]) -> Question<'q> {
    let has_facts =
        |case: &Case<'_>| case.guard.is_some() || case.patterns.iter().any(|it| it.has_range());
    let (reads_guards, budget) = (cases.iter().any(has_facts), usize::MAX);
    let (subject, wants_missing, wants_reached) = (None, true, true);
    Question { program, subject, cases, reads_guards, wants_missing, wants_reached, budget }
}

#[test]
fn coverage_agrees_with_brute_force() {
    let (mut incomplete, mut with_dead_arms) = (0, 0);
    for seed in 0..SEEDS {
        let arena = Bump::new();
        let mut world = World::new(&arena, seed);
        let Match { cases, values } = world.any_match();
        let mut dead = vec![true; cases.len()];
        let mut misses = false;
        for subjects in &values {
            let (arms, is_missed) = candidates(&cases, subjects);
            arms.into_iter().for_each(|arm| dead[arm] = false);
            misses |= is_missed;
        }
        let reports = check(&world.program, MatchKind::Match, None, &cases, Span::default());
        let codes = |code| reports.iter().filter(move |report| report.code == code);
        let warned: Vec<_> = codes("W0502").map(|it| it.labels[0].span.start as usize).collect();
        let expected: Vec<_> = (0..cases.len()).filter(|&arm| dead[arm]).collect();
        assert_eq!(warned, expected, "unreachable arms, seed {seed}");
        assert_eq!(codes("E0501").count(), usize::from(misses), "missing values, seed {seed}");
        assert_eq!(codes("E0504").count(), 0, "seed {seed}");
        let hasty = search(Question { wants_reached: false, ..unbounded(&world.program, &cases) });
        assert_eq!(hasty.missing.is_empty(), !misses, "the search of last resort, seed {seed}");
        incomplete += u64::from(misses);
        with_dead_arms += u64::from(!expected.is_empty());
    }
    for count in [incomplete, with_dead_arms] {
        assert!((SEEDS / 10..SEEDS * 9 / 10).contains(&count), "lopsided sample: {count}");
    }
}

#[test]
fn the_values_shown_are_really_missing() {
    let mut shown = 0;
    for seed in 0..SEEDS {
        let arena = Bump::new();
        let mut world = World::new(&arena, seed);
        let Match { mut cases, values } = world.any_match();
        cases.iter_mut().for_each(|case| case.guard = None);
        let program = &world.program;
        for text in search(unbounded(program, &cases)).missing {
            let described = values.iter().filter(|subjects| describes(program, &text, subjects));
            let missed: Vec<_> = described.map(|subjects| candidates(&cases, subjects).1).collect();
            assert!(missed.contains(&true), "`{text}` is covered, seed {seed}");
            assert!(world.is_vague || !missed.contains(&false), "`{text}` is too wide: {seed}");
            shown += 1;
        }
    }
    assert!(shown > SEEDS / 10);
}

/// Each guard and body reports its arm and its variables. Guards pass or fail by a fixed rule.
fn reporting_rows<'a>(arena: &'a Bump, cases: &[Case<'a>]) -> Vec<Row<'a>> {
    let row = |(arm, case): (usize, &Case<'a>)| {
        let mut vars = Vec::new();
        case.patterns.iter().for_each(|pattern| pattern.variables(&mut vars));
        vars.sort();
        let vars = vars.into_iter().map(|var| expr(ExprKind::Var(var)));
        let items = Vec::from_iter([int(arm)].into_iter().chain(vars));
        let body = expr(ExprKind::List(arena.alloc_slice_copy(&items)));
        let guard = case.guard.map(|_| expr(ExprKind::Primitive("io_print", arena.alloc([body]))));
        Row { patterns: case.patterns, guard, body }
    };
    cases.iter().enumerate().map(row).collect()
}

fn in_order<'a>(cases: &[Case<'a>], subjects: &[Sample<'a>]) -> run::Outcome<'a> {
    let mut guards = Vec::new();
    for (arm, case) in cases.iter().enumerate() {
        let Some(bound) = bind(case.patterns, subjects) else { continue };
        let arm = Sample::Literal(Literal::Int(arm as i64));
        let report = Vec::from_iter([arm].into_iter().chain(bound.into_values()));
        if case.guard.is_none() || run::ask_guard(&mut guards, report.clone()) {
            return run::Outcome { guards, body: Some(report) };
        }
    }
    run::Outcome { guards, body: None }
}

/// Compiles the cases as a function of their subjects, and checks that it is well formed.
fn compiled<'a>(program: &mut Program<'a>, arena: &'a Bump, cases: &[Case<'a>]) -> Expr<'a> {
    let params: &[_] =
        arena.alloc_slice_fill_with(cases[0].patterns.len(), |_| program.new_var("s"));
    let subjects: Vec<_> = params.iter().map(|&var| expr(ExprKind::Var(var))).collect();
    let rows = reporting_rows(arena, cases);
    let body = compile(program, arena, &subjects, &rows, "no arm", Span::default());
    let function = expr(ExprKind::Lambda(params, arena.alloc(body)));
    program.main = Some(arena.alloc(function));
    assert_eq!(core::check(program), []);
    function
}

#[test]
fn decision_trees_agree_with_trying_arms_in_order() {
    for seed in 0..SEEDS {
        let arena = Bump::new();
        let mut world = World::new(&arena, seed);
        let Match { cases, values } = world.any_match();
        let function = compiled(&mut world.program, &arena, &cases);
        for subjects in &values {
            let outcome = run::call(&function, subjects);
            assert_eq!(outcome, in_order(&cases, subjects), "seed {seed} on {subjects:?}");
        }
    }
}
