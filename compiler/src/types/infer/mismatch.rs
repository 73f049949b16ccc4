//! Holds a type to what is expected of it, and words the difference.

use super::Body;
use crate::diagnostics::Report;
use crate::resolve::DefId;
use crate::source::Span;
use crate::syntax::Name;
use crate::syntax::ast::ExprId;
use crate::types::dropped::MOST_LEAVES;
use crate::types::store::{DEFINITION, INSTANCE};
use crate::types::unify::Clash;
use crate::types::*;

/// Types that take this many bytes together are worth pointing into.
const LONG: usize = 50;

#[derive(Clone, Copy, Debug)]
pub struct Expected {
    pub ty: Ty,
    pub why: Why,
}

impl Expected {
    pub fn plain(ty: Ty) -> Expected {
        Expected { ty, why: Why::None }
    }
}

/// Where an expectation comes from.
#[derive(Clone, Copy, Debug)]
pub enum Why {
    None,
    Annotation(Span),
    Signature(Span),
    /// A method in an instance, and where the trait gives its type.
    Method(ImplId, DefId, Option<Span>),
    /// The function, its name, the argument's position, and whether all of the argument is meant.
    Argument(Span, Option<Name>, usize, bool),
    /// An earlier branch, arm, clause or element.
    Branch(&'static str, Span),
    /// Something that must be a `Bool`.
    Condition(&'static str),
    Rule(&'static str),
    /// The declaration of a field.
    Field(Span),
    /// What a `match` looks at.
    Subject(Span),
    /// Where the value that is bound comes from.
    Source(Span),
    /// The pattern that a value is bound to.
    Pattern(Span),
    /// The place that a value is assigned to.
    Assigned(Span),
    /// An earlier `let*`.
    Step(Span),
    /// The same variable in another alternative of a pattern.
    Alternative(Span),
}

impl Why {
    /// The reason that remains for a part of the expression, such as an element.
    pub fn for_part(self) -> Why {
        match self {
            Why::Argument(span, name, position, _) => Why::Argument(span, name, position, false),
            Why::Condition(_) | Why::Rule(_) => Why::None,
            _ => self,
        }
    }
}

impl Body<'_> {
    /// Unifies, and says whether that worked.
    pub(super) fn expect(&mut self, found: Ty, expected: Expected, span: Span) -> bool {
        self.expect_of(None, found, expected, span)
    }

    pub(super) fn expect_of(
        &mut self,
        expr: Option<ExprId>,
        found: Ty,
        expected: Expected,
        span: Span,
    ) -> bool {
        let Err(clash) = self.cx.store.unify(found, expected.ty) else { return true };
        let report = self.describe(found, expected, clash, span);
        let help = expr.and_then(|expr| self.advice_on(expr, expected));
        self.blame(Report { help: help.or(report.help), ..report }, expected.why);
        self.cx.store.poison(&[found]);
        false
    }

    /// Reports a function of `count` parameters where fewer are expected.
    pub(super) fn too_many_params(
        &mut self,
        found: Ty,
        count: usize,
        expected: Expected,
        clash: Clash,
        span: Span,
    ) {
        let mut report = self.describe(found, expected, clash, span);
        if let Clash::Different(..) = clash {
            let (has, takes) = (
                counted(count, "parameter"),
                counted(self.cx.store.arity(expected.ty), "argument"),
            );
            let takes_tuple = self.cx.store.as_function(expected.ty).is_some_and(|it| {
                self.cx.store.constructor(it.0) == Some(Head::Tuple(count as u32))
            });
            report.help = Some(match takes_tuple {
                true => "it is given one tuple: write its parameters as `(a, b)`".to_owned(),
                false => format!("this has {has}, but what is expected takes {takes}"),
            });
        }
        self.blame(report, expected.why);
    }

    fn blame(&mut self, report: Report, why: Why) {
        if let Why::Argument(function, ..) = why {
            self.blamed = Some((function, self.cx.log.reports.len()));
        }
        self.report(report);
    }

    fn describe(&self, found: Ty, expected: Expected, clash: Clash, span: Span) -> Report {
        let store = &self.cx.store;
        let mut printer = self.cx.printer(self.package, &[expected.ty, found]);
        let (wanted, actual) = (printer.ty(expected.ty), printer.ty(found));
        let both = format!("expected `{wanted}`, found `{actual}`");
        let mut extra = None;
        let report = match clash {
            Clash::Infinite(var, ty) => {
                let (var, ty) = (printer.ty(var), printer.ty(ty));
                Report::error("E0302", format!("this would need an infinite type: `{var}` = `{ty}`"))
                    .label(span, both)
                    .help("look for a missing or swapped argument; recursive data needs a `type`, and a function that calls itself at another type needs a `val`")
            }
            // Only an arm of a handler makes a rigid variable inside a definition.
            Clash::Escape(var) if store.level(store.resolve(var)) > DEFINITION => {
                let var = printer.ty(var);
                Report::error("E0312", format!("the type variable `{var}` would escape its arm"))
                    .label(span, both)
                    .help(format!("each `perform` chooses its own `{var}`, so nothing outside the arm can have that type"))
            }
            Clash::Escape(var) => {
                let var = printer.ty(var);
                Report::error("E0312", format!("the type variable `{var}` would escape its definition"))
                    .label(span, both)
                    .help(format!("`{var}` differs from call to call, but a top-level value that is computed has one type"))
            }
            Clash::Different(left, right) => {
                let promised =
                    [right, left].into_iter().find_map(|ty| Some((ty, store.written(ty)?)));
                let mut report = match promised {
                    Some((var, written)) => {
                        let (name, other) =
                            (printer.ty(var), printer.ty(if var == left { right } else { left }));
                        let is_library = self.package.sources.file(written.span.file).is_library;
                        extra = (!is_library)
                            .then(|| (written.span, format!("`{name}` stands for any type")));
                        let help = match expected.why {
                            _ if matches!(store.node(var), Node::Rigid(_))
                                && store.level(store.resolve(var)) == INSTANCE =>
                            {
                                format!(
                                    "the instance is for every `{name}`, not only for `{other}`"
                                )
                            }
                            Why::Method(..) => format!(
                                "a method must be as general as its trait says: for every `{name}`, not only for `{other}`"
                            ),
                            _ => format!(
                                "the caller chooses `{name}`, so it cannot be taken to be `{other}`"
                            ),
                        };
                        Report::error(
                            "E0312",
                            format!("this is less general than its declared type: {both}"),
                        )
                        .help(help)
                    }
                    None => Report::error("E0301", format!("mismatched types: {both}")),
                };
                let is_part = store.resolve(left) != store.resolve(found);
                let part = (is_part && wanted.len() + actual.len() > LONG).then(|| {
                    format!(
                        "they differ where `{}` meets `{}`",
                        printer.ty(right),
                        printer.ty(left)
                    )
                });
                report.help = (report.help.or_else(|| self.redefinition([left, right])))
                    .or_else(|| self.advice_on_return(found, expected.ty))
                    .or_else(|| self.advice_from_cause(found, expected))
                    .or_else(|| self.advice(found, expected))
                    .or(part);
                report.label(span, format!("this has type `{actual}`"))
            }
        };
        let mut report = self.cite(report, expected.why, &wanted);
        // A label inside another would only repeat it.
        let is_apart = |span: Span| {
            report.labels.iter().all(|it| {
                it.span.file != span.file || it.span.end <= span.start || span.end <= it.span.start
            })
        };
        if let Some((span, text)) = extra.filter(|it| is_apart(it.0)) {
            report = report.label(span, text);
        }
        report
    }

    /// Explains two types that one name has stood for in an interactive session.
    fn redefinition(&self, types: [Ty; 2]) -> Option<String> {
        let [Some(Head::Named(one)), Some(Head::Named(other))] =
            types.map(|ty| self.cx.store.constructor(ty))
        else {
            return None;
        };
        let (earlier, name) = (one.min(other), self.cx[one].ident.name);
        if name != self.cx[other].ident.name
            || !self.cx.declarations.is_redefined(self.package, earlier)
        {
            return None;
        }
        let has_it = |index| {
            let Note::Use(Target::Def(def), _) =
                self.cx.bodies.note(self.module, ExprId::new(index))
            else {
                return None;
            };
            let leaves = self.cx.store.leaves(self.cx[def].scheme.as_ref()?.ty, MOST_LEAVES)?;
            leaves.contains(&self.cx[earlier].con).then(|| self.text(self.cx[def].ident.name))
        };
        let holder = (0..self.ast.exprs.len())
            .find_map(has_it)
            .map_or("this value".to_owned(), |it| format!("`{it}`"));
        Some(format!(
            "`{}` was defined again, and {holder} has the earlier one; define that again too",
            self.text(name)
        ))
    }

    /// Adds where the expectation came from.
    fn cite(&self, mut report: Report, why: Why, wanted: &str) -> Report {
        let (span, text) = match why {
            Why::None => return report,
            Why::Condition(what) => {
                report.labels[0].text += &format!(", but {what} must be a `Bool`");
                return report;
            }
            Why::Rule(rule) => {
                report.labels[0].text += &format!(", but {rule}");
                return report;
            }
            Why::Annotation(span) => {
                (span, format!("expected `{wanted}` because of this annotation"))
            }
            Why::Signature(span) => {
                (span, format!("expected `{wanted}` because of this signature"))
            }
            Why::Method(instance, method, stated) => {
                let name = self.text(self.cx[method].ident.name);
                match stated.filter(|span| !self.package.sources.file(span.file).is_library) {
                    Some(span) => (
                        span,
                        format!("expected `{wanted}` because the trait gives `{name}` this type"),
                    ),
                    None => {
                        let ty = self.cx[self.def].scheme.as_ref().map_or(Ty::ERROR, |it| it.ty);
                        (
                            self.cx[instance].span,
                            format!(
                                "in this instance, `{name}` must have type `{}`",
                                self.show(ty)
                            ),
                        )
                    }
                }
            }
            Why::Argument(span, name, position, is_whole) => {
                let name = name.map(|name| self.text(name));
                let place = match (name.is_some_and(is_operator), position) {
                    (true, 0) => "its left side".to_owned(),
                    (true, 1) => "its right side".to_owned(),
                    _ => format!("its {} argument", ordinal(position + 1)),
                };
                let name =
                    name.map_or("this function".to_owned(), |_| format!("`{}`", self.source(span)));
                (
                    span,
                    format!(
                        "{name} expects `{wanted}` {} {place}",
                        if is_whole { "as" } else { "within" }
                    ),
                )
            }
            Why::Branch(noun, span) => {
                (span, format!("expected `{wanted}` to agree with this {noun}"))
            }
            Why::Assigned(span) => (span, format!("expected `{wanted}`, which is what this holds")),
            Why::Field(span) => (span, format!("expected `{wanted}` because of this field")),
            Why::Subject(span) => {
                (span, format!("expected `{wanted}` because this is what is matched"))
            }
            Why::Source(span) => {
                (span, format!("expected `{wanted}` because the value comes from this"))
            }
            Why::Pattern(span) => (span, format!("expected `{wanted}` because of this pattern")),
            Why::Step(span) => (span, format!("expected `{wanted}` because of this `let*`")),
            Why::Alternative(span) => (span, format!("it has type `{wanted}` in this alternative")),
        };
        if self.package.sources.file(span.file).is_library {
            report
        } else {
            report.label(span, text)
        }
    }
}

fn ordinal(number: usize) -> String {
    let suffix = match (number % 100, number % 10) {
        (11..=13, _) => "th",
        (_, 1) => "st",
        (_, 2) => "nd",
        (_, 3) => "rd",
        _ => "th",
    };
    format!("{number}{suffix}")
}
