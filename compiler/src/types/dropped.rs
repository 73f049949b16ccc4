//! Warns of a value that is dropped, where that is almost surely a mistake.

use super::*;
use crate::meter::{self, VISIT};
use crate::syntax::ast::{Ast, ExprId, ExprKind};

/// Types larger than this are not searched.
pub const MOST_LEAVES: usize = 256;

const IF_MEANT: &str = "if that is meant, write `ignore (...)`";

/// A value that nothing looks at. It is judged once its type is settled.
#[derive(Clone, Copy, Debug)]
pub struct Dropped {
    pub module: ModuleId,
    pub expr: ExprId,
    pub ty: Ty,
    /// The function that drops what `expr` gives when it is called; `None` if `expr` is a step.
    pub by: Option<Name>,
}

impl Dropped {
    pub fn warning(self, cx: &Checked, package: &Package) -> Option<Report> {
        let ast = &*package[self.module].ast;
        let (span, missing) = (ast[self.expr].span, cx.store.arity(self.ty));
        if cx.as_prelude_type(package, "Result", self.ty).is_some() {
            let label = match self.by {
                Some(by) => {
                    format!("`{}` drops what this gives, which may be an `Err`", &package.names[by])
                }
                None => "this may be an `Err`".to_owned(),
            };
            let help = format!(
                "pass it on with `let*`, look at it with `match`, or stop with `or_exit`; {IF_MEANT}"
            );
            return Some(
                Report::warning("W0303", "this `Result` is dropped").label(span, label).help(help),
            );
        }
        if self.by.is_some() {
            return None;
        }
        if missing > 0 {
            return matches!(ast[self.expr].kind, ExprKind::Apply(..)).then(|| {
                Report::warning("W0301", "this call gives a function, which is dropped")
                    .label(span, format!("this still needs {}", counted(missing, "argument")))
                    .help(IF_MEANT)
            });
        }
        // A `()` within, as from `Option.map print x`, says that the call is there for what it does.
        let is_excused =
            |&it: &Ty| cx.store.is_error(it) || cx.store.constructor(it) == Some(Head::Tuple(0));
        if cx.store.leaves(self.ty, MOST_LEAVES)?.iter().any(is_excused) {
            return None;
        }
        let (idle, name) = results_of(ast, self.expr)
            .into_iter()
            .find_map(|it| Some((it, self.idler(cx, package, it)?)))?;
        let report =
            Report::warning("W0305", format!("{name} changes nothing, and its result is dropped"));
        Some(
            report
                .label(
                    ast[idle].span,
                    format!("this only gives a value, of type `{}`", cx.show(package, self.ty)),
                )
                .help(match infer::how_to_assign(ast, idle) {
                    Some(help) => help.to_owned(),
                    None => format!("keep the result with `let`; {IF_MEANT}"),
                }),
        )
    }

    /// What to call the expression, if it does nothing but make a value.
    fn idler(self, cx: &Checked, package: &Package, expr: ExprId) -> Option<String> {
        let module = &package[self.module];
        if matches!(module.ast[expr].kind, ExprKind::Update(..)) {
            return Some("a record update".to_owned());
        }
        let (def, span) = self.called(cx, &module.ast, expr)?;
        let Def { kind, place, role, scheme: Some(scheme), .. } = &cx[def] else { return None };
        let result = cx.store.final_result(scheme.ty);
        // Whatever can give any type at all fails, or gives what it was given: `panic`, `Option.unwrap`.
        let is_constrained = |it: &Constraint| it.types().contains(&result);
        let is_idle = package[place.module].is_library
            && place.module != self.module
            && !matches!(role, Some(Role::Acts | Role::Debug))
            && !matches!(kind, DefKind::Operator(Operator::And | Operator::Or))
            && (!cx.store.is_var(result) || scheme.context.iter().any(is_constrained));
        let text = &package.sources.file(module.file).text[span.start as usize..span.end as usize];
        is_idle.then(|| format!("`{text}`"))
    }

    /// The top-level function or operator that an expression calls last, and where it is named.
    fn called(self, cx: &Checked, ast: &Ast, mut expr: ExprId) -> Option<(DefId, Span)> {
        let mut is_call = false;
        loop {
            let def = match cx.note(self.module, expr) {
                Note::Use(Target::Def(def), _) => Some(def),
                _ => None,
            };
            expr = match (&ast[expr].kind, def.map(|def| cx[def].kind)) {
                (&ExprKind::Binary(_, _, inner), Some(DefKind::Operator(Operator::Pipe)))
                | (&ExprKind::Binary(_, inner, _), Some(DefKind::Operator(Operator::PipeBack)))
                | (&ExprKind::Apply(inner, _) | &ExprKind::TypeApply(inner, _), _) => inner,
                (ExprKind::Binary(operator, ..), _) => return Some((def?, operator.span)),
                (ExprKind::Var(path), _) if is_call => return Some((def?, path.span())),
                _ => return None,
            };
            is_call = true;
        }
    }
}

/// The expressions that may give this one its value.
pub fn results_of(ast: &Ast, expr: ExprId) -> Vec<ExprId> {
    let (mut results, mut pending) = (Vec::new(), vec![expr]);
    while let Some(expr) = pending.pop()
        && meter::spend(VISIT)
    {
        match &ast[expr].kind {
            ExprKind::If(_, then, otherwise) => pending.extend(otherwise.iter().chain([then])),
            ExprKind::Match(_, arms) => pending.extend(arms.iter().rev().map(|arm| arm.body)),
            ExprKind::Sequence(steps) => pending.extend(steps.last()),
            ExprKind::Let(_, inner)
            | ExprKind::LetRec(_, inner)
            | ExprKind::Annotated(inner, _) => pending.push(*inner),
            _ => results.push(expr),
        }
    }
    results
}
