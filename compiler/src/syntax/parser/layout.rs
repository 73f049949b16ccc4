//! Warns where indentation says one thing and the grammar another.
//!
//! Indentation never changes the tree, so this looks at a finished one. It speaks only where a line
//! stands level with something that it does not belong to; flat and sloppy styles pass.

use super::input::Input;
use crate::diagnostics::Report;
use crate::meter::{self, Metered, VISIT};
use crate::source::Span;
use crate::syntax::ast::*;
use crate::syntax::token::Kind;

pub fn warn(start: Input<'_>, ast: &Ast, items: &[Item]) {
    let layout = Layout { start, ast };
    for expr in ast.exprs.iter().metered() {
        match &expr.kind {
            ExprKind::Sequence(steps) => {
                steps.windows(2).for_each(|pair| _ = layout.step_outside_branch(pair[0], pair[1]));
            }
            kind if let Some(last) = last_branch(kind) => {
                _ = layout.step_inside_branch(expr.span, last)
            }
            ExprKind::Lambda(_, body) => _ = layout.step_inside_lambda(expr.span, *body),
            _ => {
                let arms = arms(ast, &expr.kind);
                layout.step_inside_last_arm(expr.span, &arms);
                arms.iter().for_each(|&arm| _ = layout.arm_inside_arm(arm));
            }
        }
    }
    for item in items.iter().metered() {
        if let ItemKind::Let(Binding::Named(definition)) = &item.kind {
            definition.clauses.iter().for_each(|it| _ = layout.item_inside_definition(it));
        }
    }
}

/// How an arm starts, and its body.
type ArmParts = (Span, ExprId);

fn arms(ast: &Ast, kind: &ExprKind) -> Vec<ArmParts> {
    match kind {
        ExprKind::Match(_, arms) => arms.iter().map(|it| (ast[it.pattern].span, it.body)).collect(),
        ExprKind::Select(arms) => arms.iter().map(|it| (ast[it.pattern].span, it.body)).collect(),
        ExprKind::Handle(_, arms) => {
            arms.iter().map(|it| (it.clause.span, it.clause.body)).collect()
        }
        _ => Vec::new(),
    }
}

/// The part of an expression that is written last, unless a closing word always follows it.
fn last_part(kind: &ExprKind) -> Option<ExprId> {
    match kind {
        ExprKind::Sequence(steps) => steps.last().copied(),
        ExprKind::Match(_, arms) => arms.last().map(|arm| arm.body),
        ExprKind::Select(arms) => arms.last().map(|arm| arm.body),
        ExprKind::Handle(_, arms) => arms.last().map(|arm| arm.clause.body),
        ExprKind::If(_, then, otherwise) => otherwise.or(Some(*then)),
        ExprKind::Return(value) => *value,
        ExprKind::Let(_, last)
        | ExprKind::LetRec(_, last)
        | ExprKind::LetBind(_, _, last)
        | ExprKind::Lambda(_, last)
        | ExprKind::Assign(_, last)
        | ExprKind::IfImpl(_, _, last)
        | ExprKind::Binary(_, _, last) => Some(*last),
        _ => None,
    }
}

fn last_branch(kind: &ExprKind) -> Option<ExprId> {
    last_part(kind).filter(|_| matches!(kind, ExprKind::If(..) | ExprKind::IfImpl(..)))
}

/// Each check gives `None` as soon as it sees that all is well.
#[derive(Clone, Copy)]
struct Layout<'t, 'a> {
    start: Input<'t>,
    ast: &'a Ast,
}

impl<'t> Layout<'t, '_> {
    /// ```text
    /// else
    ///   print "checking";
    ///   print "deleted"
    /// ```
    fn step_outside_branch(self, before: ExprId, step: ExprId) -> Option<()> {
        let mut open = self.open_parts(before);
        let outer = open.find(|&part| last_branch(&self.ast[part].kind).is_some())?;
        let branch = open.fold(last_branch(&self.ast[outer].kind)?, |branch, part| {
            last_branch(&self.ast[part].kind).unwrap_or(branch)
        });
        if self.after(self.ast[before].span).kind() != Kind::Semicolon {
            return None;
        }
        let (step, branch, keyword_if) = (self.first(step), self.first(branch), self.first(outer));
        let keyword = branch.previous();
        let is_under = match (branch.indentation(), step.indentation()) {
            (Some(width), Some(own)) => own >= width && width > keyword.line_indentation(),
            (Some(width), None) => {
                width > keyword.line_indentation() && step.shares_line_with(branch)
            }
            (None, Some(own)) => {
                own >= branch.column() || keyword_if.indentation().is_some_and(|it| own > it)
            }
            (None, None) => false,
        };
        if !is_under {
            return None;
        }
        let message =
            format!("this step is indented under `{}`, but is outside it", keyword.written());
        let report = Report::warning("W0102", message)
            .label(step.span(), "this runs whichever way the `if` goes")
            .label(step.previous().span(), "this `;` ends the branch")
            .help("put parentheses around the steps of the branch, or line this one up with `if`");
        self.report(step, keyword, report);
        Some(())
    }

    /// ```text
    /// else
    ///   let n = 1 in
    ///   print n;
    /// print "done"
    /// ```
    fn step_inside_branch(self, whole: Span, branch: ExprId) -> Option<()> {
        let keyword = self.first(branch).previous();
        let step = self.dedented_step(whole, branch, || keyword.line_indentation())?;
        let place = format!("the `{}` branch", keyword.written());
        let help = "a `let` takes in all the steps after it; put parentheses around the branch";
        self.report_swallowed(step, keyword, &place, help)
    }

    /// ```text
    /// items |> iter <| fun item ->
    ///   print item;
    /// print "done"
    /// ```
    fn step_inside_lambda(self, whole: Span, body: ExprId) -> Option<()> {
        let keyword = self.at(whole.start);
        if !matches!(keyword.previous().kind(), Kind::Operator(_)) {
            return None;
        }
        let step = self.dedented_step(whole, body, || keyword.line_indentation())?;
        self.report_swallowed(step, keyword, "a function", "put parentheses around the `fun`")
    }

    /// ```text
    /// | _ -> print "failed";
    /// print "done"
    /// ```
    fn step_inside_last_arm(self, whole: Span, arms: &[ArmParts]) -> Option<()> {
        let &[_, .., (pattern, body)] = arms else { return None };
        let (keyword, bar) = (self.at(whole.start), self.bar(pattern));
        let edge = || bar.indentation().unwrap_or_else(|| keyword.column());
        let step = self.dedented_step(whole, body, edge)?;
        let help = format!("close the `{}` with `end` before the `;`", keyword.written());
        self.report_swallowed(step, bar, "the last arm", &help)
    }

    /// ```text
    /// let main () =
    ///   print "hello";
    /// main ()
    /// ```
    fn item_inside_definition(self, clause: &Clause) -> Option<()> {
        let step = self.dedented_step(clause.span, clause.body, || 0)?;
        let help = "remove the `;` before it to make it an item of its own, or indent it";
        self.report_swallowed(step, self.at(clause.span.start), "the definition above", help)
    }

    /// ```text
    /// | Some x -> match y with
    ///   | 0 -> x
    /// | None -> 0
    /// ```
    fn arm_inside_arm(self, (pattern, body): ArmParts) -> Option<()> {
        let has_arms = |part: &ExprId| {
            matches!(
                self.ast[*part].kind,
                ExprKind::Match(..) | ExprKind::Select(_) | ExprKind::Handle(..)
            )
        };
        let inner = self.open_parts(body).find(has_arms)?;
        let outer = self.bar(pattern);
        if outer.kind() != Kind::Bar || self.is_enclosed(body) {
            return None;
        }
        let arms = arms(self.ast, &self.ast[inner].kind);
        let mut bars = arms.iter().map(|arm| self.bar(arm.0));
        let (first, edge) = (bars.next()?, outer.indentation()?);
        let stray = bars.find(|bar| bar.indentation().is_some_and(|own| own <= edge))?;
        // Without its bar, the first pattern stands two columns in.
        let inner_edge = match first.kind() {
            Kind::Bar => first.column(),
            _ => first.next().column().saturating_sub(2),
        };
        let keyword = self.at(self.ast[inner].span.start);
        let name = keyword.written();
        let report = Report::warning("W0104", format!("this arm belongs to the inner `{name}`"))
            .label(stray.span(), "it lines up with the outer arms")
            .label(keyword.span(), "this is still open")
            .help(format!("close the inner `{name}` with `end` before this arm"));
        (inner_edge > edge).then(|| self.report(stray, outer, report))
    }

    /// The first step at the open end of `body` that starts a line to the left of the steps before
    /// it, and no further right than `edge`. `whole` is the form that ends with `body`.
    fn dedented_step(
        self,
        whole: Span,
        body: ExprId,
        edge: impl Fn() -> usize,
    ) -> Option<Input<'t>> {
        // These answer for the steps inside them.
        let is_checked_itself = |kind: &ExprKind| match kind {
            ExprKind::Match(_, arms) => arms.len() > 1,
            ExprKind::Select(arms) => arms.len() > 1,
            ExprKind::Handle(_, arms) => arms.len() > 1,
            _ => matches!(kind, ExprKind::Lambda(..)) || last_branch(kind).is_some(),
        };
        let parts = self.open_parts(body).map(|part| &self.ast[part]);
        let found = parts.take_while(|part| !is_checked_itself(&part.kind)).find_map(|part| {
            let ExprKind::Sequence(steps) = &part.kind else { return None };
            let later = steps[1..].iter().map(|&step| self.first(step));
            let mut lines = later.filter_map(|step| Some((step, step.indentation()?)));
            let first_line = lines.next()?;
            let inside = self.at(part.span.start).column().min(self.first(body).column());
            let limit = inside.checked_sub(1)?.min(edge());
            [first_line].into_iter().chain(lines).find(|&(_, own)| own <= limit)
        });
        found.filter(|_| self.ends_with(whole, body)).map(|(step, _)| step)
    }

    /// An expression, its last part, and so on while nothing closes them.
    fn open_parts(self, whole: ExprId) -> impl Iterator<Item = ExprId> {
        std::iter::successors(Some(whole), move |&outer| {
            let Expr { kind, span } = &self.ast[outer];
            last_part(kind).filter(|&last| meter::spend(VISIT) && self.ends_with(*span, last))
        })
    }

    fn ends_with(self, whole: Span, last: ExprId) -> bool {
        let span = self.ast[last].span;
        span.end == whole.end || {
            let next = self.after(span);
            next.kind() == Kind::Semicolon && next.token().end == whole.end
        }
    }

    fn is_enclosed(self, expr: ExprId) -> bool {
        self.at(self.ast[expr].span.start).previous().kind() == Kind::OpenParen
    }

    fn at(self, offset: u32) -> Input<'t> {
        meter::spend(8 * VISIT);
        let at = self.start.cx.lexed.tokens.partition_point(|token| token.start < offset);
        Input { at, ..self.start }
    }

    fn after(self, span: Span) -> Input<'t> {
        self.at(span.end)
    }

    /// The first token of an expression, with any parentheses around it.
    fn first(self, expr: ExprId) -> Input<'t> {
        self.with_parentheses(self.ast[expr].span)
    }

    /// The token before an arm, which is `|` unless that is left out.
    fn bar(self, pattern: Span) -> Input<'t> {
        self.with_parentheses(pattern).previous()
    }

    fn with_parentheses(self, span: Span) -> Input<'t> {
        let mut first = self.at(span.start);
        while first.at > 0 && first.previous().kind() == Kind::OpenParen && meter::spend(VISIT) {
            first = first.previous();
        }
        first
    }

    fn report_swallowed(
        self,
        step: Input<'t>,
        opener: Input<'t>,
        place: &str,
        help: &str,
    ) -> Option<()> {
        let report = Report::warning("W0103", format!("this step belongs to {place}"))
            .label(step.span(), "it is indented as though it came after")
            .label(opener.span(), "it is part of what starts here");
        self.report(step, opener, report.help(help));
        Some(())
    }

    /// Nothing can be said of two lines if one is indented with tabs and the other with spaces.
    fn report(self, one: Input<'t>, other: Input<'t>, report: Report) {
        if one.line_blanks().bytes().zip(other.line_blanks().bytes()).all(|(a, b)| a == b) {
            one.report(report);
        }
    }
}
