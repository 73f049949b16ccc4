//! Finds the values that a match misses and the arms that no value reaches.

use super::matrix::siblings;
use super::search::{Findings, Question, SHOWN, search};
use super::{Guard, Pattern};
use crate::core::{Literal, Program};
use crate::diagnostics::Report;
use crate::meter::Metered;
use crate::source::Span;
use crate::stack::deeper;

/// The steps that one search may take: this many, and `STEPS_PER_NODE` for each pattern node.
const BASE_STEPS: usize = 1_000_000;
const STEPS_PER_NODE: usize = 100;

/// The construct that matches, which decides the wording and the severity.
#[derive(Clone, Copy, Debug)]
pub enum MatchKind<'a> {
    Match,
    /// The clauses of the named function, or its one clause.
    Function(&'a str),
    Lambda,
    /// A pattern of `let`, `let*` or `select`, which only earns a warning if it can fail.
    Let,
}

/// An arm or a clause, without its body.
#[derive(Clone, Copy, Debug)]
pub struct Case<'a> {
    /// One for each subject.
    pub patterns: &'a [Pattern<'a>],
    pub guard: Option<&'a Guard<'a>>,
    pub span: Span,
}

/// Checks the cases of one construct, reading only `data` and `ctors` of the program.
///
/// `subject` lets guards speak of what is matched: it is the matched expression seen as a pattern,
/// with `Bind` for a variable, `Tuple` for a tuple and `Wildcard` for anything else.
pub fn check(
    program: &Program<'_>,
    site: MatchKind<'_>,
    subject: Option<&Pattern<'_>>,
    cases: &[Case<'_>],
    span: Span,
) -> Vec<Report> {
    let takes_all = |case: &Case<'_>| {
        case.guard.is_none() && case.patterns.iter().all(|pattern| cannot_fail(program, pattern))
    };
    let catch_all = cases.iter().position(takes_all);
    if catch_all.is_some() && cases.len() == 1 {
        return Vec::new();
    }
    let nodes: usize = cases.iter().flat_map(|case| case.patterns).map(Pattern::size).sum();
    let findings = investigate(Question {
        program,
        subject,
        cases: &cases[..catch_all.map_or(cases.len(), |last| last + 1)],
        reads_guards: cases.iter().any(|case| {
            !matches!(case.guard, None | Some(Guard::Unknown))
                || case.patterns.iter().any(Pattern::has_range)
        }),
        wants_missing: catch_all.is_none(),
        wants_reached: true,
        budget: BASE_STEPS + STEPS_PER_NODE * (nodes + cases.len()),
    });

    let mut reports = Vec::new();
    if !findings.missing.is_empty() {
        reports.push(not_covered(site, &findings.missing, cases, span));
    } else if !findings.is_finished && catch_all.is_none() {
        reports.push(too_complex(site, span));
    }
    for (index, case) in cases.iter().enumerate().metered() {
        let earlier_catch_all = catch_all.filter(|&at| at < index).map(|at| cases[at].span);
        if earlier_catch_all.is_some() || (findings.is_finished && !findings.reached[index]) {
            reports.push(unreachable(site, case, earlier_catch_all));
        }
    }
    reports
}

/// Searches for everything. If that costs too much, it settles for less: that the patterns cover
/// without their guards, or that the cases cover, whichever of them are reached.
fn investigate(question: Question<'_>) -> Findings {
    let findings = search(question);
    if findings.is_finished || !findings.missing.is_empty() {
        return findings;
    }
    if question.reads_guards {
        let plain = search(Question { reads_guards: false, ..question });
        if plain.is_finished && plain.missing.is_empty() {
            return plain;
        }
    }
    search(Question { wants_reached: false, ..question })
}

fn cannot_fail(program: &Program<'_>, pattern: &Pattern<'_>) -> bool {
    let part_cannot_fail = |part| deeper(|| cannot_fail(program, part));
    match *pattern {
        Pattern::Literal(literal) => literal == Literal::Unit,
        Pattern::List(_) | Pattern::Dyn(_) | Pattern::Range(..) => false,
        Pattern::Ctor(ctor, _) if siblings(program, ctor).len() > 1 => false,
        Pattern::Or(choices) => choices.iter().any(part_cannot_fail),
        _ => pattern.parts().iter().all(part_cannot_fail),
    }
}

fn not_covered(site: MatchKind<'_>, missing: &[String], cases: &[Case<'_>], span: Span) -> Report {
    let applied_to = if let MatchKind::Function(name) = site { name } else { "" };
    let quote = |value: &String| format!("`{}`", format!("{applied_to} {value}").trim_start());
    let mut values: Vec<_> = missing.iter().take(SHOWN).map(quote).collect();
    if missing.len() > SHOWN {
        values.push("more".to_owned());
    }
    let values = match values.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => values.concat(),
    };
    let (report, advice) = match site {
        MatchKind::Match => (
            Report::error("E0501", "this `match` does not cover every value"),
            "add an arm for each missing value, or a last arm `| _ -> ...`",
        ),
        MatchKind::Function(name) => (
            Report::error("E0501", format!("`{name}` is not defined for every argument")),
            "add a clause for each missing value, or a last clause that takes anything",
        ),
        MatchKind::Lambda => (
            Report::error("E0501", "this function is not defined for every argument"),
            "take the argument by name, and `match` on it",
        ),
        MatchKind::Let => (
            Report::warning("W0503", "this pattern can fail, which would stop the program"),
            "use `match` to handle the other values",
        ),
    };
    let mut help = advice.to_owned();
    if cases.iter().any(|case| case.guard.is_some()) {
        help += "; a guard counts only as far as it tests and compares variables and fields that \
                 cannot change, of type `Bool`, `Int`, `Char` or `String`";
    }
    report.label(span, format!("missing {values}")).help(help)
}

fn unreachable(site: MatchKind<'_>, case: &Case<'_>, catch_all: Option<Span>) -> Report {
    let noun = if matches!(site, MatchKind::Function(_)) { "clause" } else { "arm" };
    let report = Report::warning("W0502", format!("this {noun} can never be reached"));
    match (catch_all, case.guard) {
        (Some(earlier), _) => {
            report.label(case.span, "never reached").label(earlier, "this takes every value")
        }
        (None, Some(_)) => report.label(case.span, "no value that is left passes this test"),
        (None, None) => report.label(case.span, format!("earlier {noun}s take all these values")),
    }
}

fn too_complex(site: MatchKind<'_>, span: Span) -> Report {
    let message = format!(
        "these patterns are too complex to check: the coverage limit is {BASE_STEPS} steps, and \
         {STEPS_PER_NODE} more for each pattern"
    );
    let report = match site {
        MatchKind::Let => Report::warning("W0504", message),
        _ => Report::error("E0504", message),
    };
    report.label(span, "may miss a value").help("add a last case that takes anything")
}
