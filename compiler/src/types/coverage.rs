//! Hands each match to the coverage check, with as much of its guards as can be reasoned about.

use bumpalo::Bump;

use super::*;
use crate::core::{self, Var};
use crate::diagnostics::Label;
use crate::meter::{self, BUILD, Metered};
use crate::patterns::{self, Case, Comparison, Domain, Guard, MatchKind, Operand, Pattern};
use crate::stack::deeper;
use crate::syntax::ast::{self, Ast, Definition, ExprId, ExprKind, Literal, PatternId};

/// A construct whose patterns are well typed.
#[derive(Clone, Debug)]
pub struct Match {
    pub module: ModuleId,
    /// The top-level definition that it is in.
    pub within: DefId,
    pub subject: Subject,
}

#[derive(Clone, Debug)]
pub enum Subject {
    Match(ExprId),
    Clauses(Rc<Definition>),
    Lambda(ExprId),
    Let(PatternId),
}

/// Reports on the matches. Unless `has_all_instances`, it gives back those on a trait object.
pub fn check(
    cx: &Checked,
    package: &Package,
    mut matches: Vec<Match>,
    has_all_instances: bool,
    reports: &mut Vec<Report>,
) -> Vec<Match> {
    let arena = Bump::new();
    let forms = &mut Forms::new(&arena);
    let mut held = meter::Held::default();
    matches.retain(|&Match { module, within, ref subject }| {
        if !(held.reach(arena.allocated_bytes()) && meter::spend(8 * BUILD)) {
            return false;
        }
        let ast = &*package[module].ast;
        let mut translator =
            Translator { forms, cx, package, module, ast, has_all_instances, has_object: false };
        let found = translator.check(subject);
        cx.declarations.blame(package, within);
        found.map(|found| reports.extend(found)).is_none()
    });
    matches
}

/// Puts one match in the form that `patterns` knows.
struct Translator<'r, 'a, 'p> {
    forms: &'r mut Forms<'a>,
    cx: &'r Checked,
    package: &'p Package,
    module: ModuleId,
    ast: &'p Ast,
    has_all_instances: bool,
    has_object: bool,
}

impl<'a, 'p> Binder<'a, 'p> for Translator<'_, 'a, 'p> {
    fn parts(&mut self) -> (&mut Forms<'a>, &Checked) {
        (self.forms, self.cx)
    }

    fn source(&self) -> (&'p Package, ModuleId) {
        (self.package, self.module)
    }

    fn var(&mut self, local: LocalId) -> Var {
        Var(local.0)
    }

    fn object_dictionary(&mut self, _: EvidenceId, span: Span) -> core::Expr<'a> {
        self.has_object = true;
        core::Expr { kind: core::ExprKind::Literal(core::Literal::Unit), span }
    }
}

impl<'a> Translator<'_, 'a, '_> {
    fn check(&mut self, subject: &Subject) -> Option<Vec<Report>> {
        let ast = self.ast;
        let (site, matched, cases, span): (_, _, Vec<_>, _) = match subject {
            Subject::Let(pattern) => (
                MatchKind::Let,
                None,
                vec![self.case(&[*pattern], None, ast[*pattern].span)],
                ast[*pattern].span,
            ),
            Subject::Clauses(definition) => {
                let site = MatchKind::Function(&self.package.names[definition.ident.name]);
                let case = |clause: &ast::Clause| {
                    let last = clause
                        .guard
                        .map(|it| ast[it].span)
                        .or(clause.params.last().map(|&it| ast[it].span));
                    self.case(
                        &clause.params,
                        clause.guard,
                        clause.name_span.to(last.unwrap_or(clause.name_span)),
                    )
                };
                (site, None, definition.clauses.iter().map(case).collect(), definition.ident.span)
            }
            Subject::Match(id) | Subject::Lambda(id) => match (&ast[*id].kind, ast[*id].span) {
                (ExprKind::Match(matched, arms), span) => {
                    let cases = arms
                        .iter()
                        .map(|arm| self.case(&[arm.pattern], arm.guard, ast[arm.pattern].span))
                        .collect();
                    (
                        MatchKind::Match,
                        Some(self.as_pattern(*matched)),
                        cases,
                        span.to(ast[*matched].span),
                    )
                }
                (ExprKind::Lambda(params, _), span) => {
                    let span = params.last().map_or(span, |&last| span.to(ast[last].span));
                    (MatchKind::Lambda, None, vec![self.case(params, None, span)], span)
                }
                _ => unreachable!("only these are recorded"),
            },
        };
        if self.forms.take_fault() {
            return Some(Vec::new());
        }
        let is_ready = self.has_all_instances || !self.has_object;
        let mut reports = is_ready
            .then(|| patterns::check(&self.forms.program, site, matched.as_ref(), &cases, span))?;
        if let (Subject::Match(id), [first, ..]) = (subject, &mut reports[..])
            && let Some(inner) = self.open_inner_match(*id).filter(|_| first.is_error())
        {
            let text = "this `match` takes every arm that follows it; does it lack an `end`?";
            first.labels.push(Label {
                span: Span { end: inner.start + "match".len() as u32, ..inner },
                text: text.to_owned(),
            });
        }
        Some(reports)
    }

    /// A `match` with which the last arm of this one ends, and this one too.
    fn open_inner_match(&self, outer: ExprId) -> Option<Span> {
        let ExprKind::Match(_, arms) = &self.ast[outer].kind else { return None };
        let last = |&id: &ExprId| match &self.ast[id].kind {
            ExprKind::Let(_, last) | ExprKind::LetRec(_, last) => Some(*last),
            ExprKind::If(_, then, otherwise) => otherwise.or(Some(*then)),
            ExprKind::Sequence(parts) => parts.last().copied(),
            _ => None,
        };
        let inner =
            &self.ast[std::iter::successors(Some(arms.last()?.body), last).metered().last()?];
        (matches!(inner.kind, ExprKind::Match(..)) && inner.span.end == self.ast[outer].span.end)
            .then_some(inner.span)
    }

    fn case(&mut self, patterns: &[PatternId], guard: Option<ExprId>, span: Span) -> Case<'a> {
        Case { patterns: self.patterns(patterns), guard: guard.map(|it| self.guard(it)), span }
    }

    /// The matched expression, so that a guard can speak of it by name.
    fn as_pattern(&mut self, id: ExprId) -> Pattern<'a> {
        let arena = self.forms.arena;
        match (&self.ast[id].kind, self.variable(id)) {
            (_, Some((var, _))) => Pattern::Bind(var, &Pattern::Wildcard),
            (ExprKind::Tuple(parts), _) => {
                let patterns = arena
                    .alloc_slice_fill_iter(parts.iter().map(|&it| deeper(|| self.as_pattern(it))));
                Pattern::Tuple(self.forms.tuple(parts.len()), patterns)
            }
            _ => Pattern::Wildcard,
        }
    }

    /// A name that has the same value wherever it is used, and its type.
    fn variable(&self, id: ExprId) -> Option<(Var, Ty)> {
        let (ExprKind::Var(_), Note::Use(target, _) | Note::Recursion(target)) =
            (&self.ast[id].kind, self.cx.note(self.module, id))
        else {
            return None;
        };
        let (number, scheme, ty) = match target {
            Target::Local(local) if self.cx[local].is_var => return None,
            Target::Def(def) if self.cx.declarations.is_var(self.package, def) => return None,
            Target::Local(local) => (local.index(), &self.cx[local].scheme, self.cx[local].ty),
            Target::Def(def) if matches!(self.cx[def].kind, DefKind::Value | DefKind::Part(..)) => {
                (
                    self.cx.bodies.locals.len() + def.index(),
                    &self.cx[def].scheme,
                    self.cx[def].scheme.as_ref()?.ty,
                )
            }
            Target::Def(_) => return None,
        };
        scheme
            .as_ref()
            .is_none_or(|it| it.context.is_empty())
            .then(|| (Var::new(number), self.cx.store.resolve(ty)))
    }

    /// A name, or a field of one that cannot change, and its type if that is not generic.
    fn place(&mut self, id: ExprId) -> Option<(Operand<'a>, Ty)> {
        let (&ExprKind::Dot(record, _), Note::Field(ctor, index)) =
            (&self.ast[id].kind, self.cx.note(self.module, id))
        else {
            return self.variable(id).map(|(var, ty)| (Operand::Var(var), ty));
        };
        let (CtorInfo { of, fields, var_fields, .. }, store) = (&self.cx[ctor], &self.cx.store);
        let (record, whole) =
            deeper(|| self.place(record)).filter(|_| var_fields.binary_search(&index).is_err())?;
        let declared = store.resolve(fields[usize::from(index)]);
        let mut arguments = self.cx[*of].params.iter().zip(store.spine(whole).1).costing(1);
        let ty = arguments.find(|it| *it.0 == declared).map_or(declared, |it| store.resolve(it.1));
        let ctor = self.forms.ctor(self.cx, self.package, ctor);
        Some((Operand::Field(self.forms.arena.alloc(record), ctor, index), ty))
    }

    fn operand(&mut self, id: ExprId) -> Option<(Domain, Operand<'a>)> {
        let (operand, ty) = match &self.ast[id].kind {
            ExprKind::Literal(Literal::Int(value)) => (Operand::Const(*value), Ty::INT),
            ExprKind::Literal(Literal::Char(value)) => (Operand::Const(*value as i64), Ty::CHAR),
            ExprKind::Literal(Literal::String(text)) => {
                (Operand::Text(self.forms.arena.alloc_str(text)), Ty::STRING)
            }
            _ => self.place(id)?,
        };
        let domains =
            [(Ty::INT, Domain::Int), (Ty::CHAR, Domain::Char), (Ty::STRING, Domain::String)];
        domains.into_iter().find(|it| it.0 == ty).map(|it| (it.1, operand))
    }

    fn guard(&mut self, id: ExprId) -> &'a Guard<'a> {
        let (arena, note) = (self.forms.arena, self.cx.note(self.module, id));
        let guard = |it: &mut Self, part| deeper(|| it.guard(part));
        arena.alloc(match (&self.ast[id].kind, note) {
            (ExprKind::Literal(Literal::Bool(value)), _) => Guard::Const(*value),
            (ExprKind::Not(inner), _) => Guard::Not(guard(self, *inner)),
            (ExprKind::Annotated(inner, _), _) => return guard(self, *inner),
            (&ExprKind::Binary(_, left, right), Note::Use(Target::Def(def), _)) => match self.cx
                [def]
                .kind
            {
                DefKind::Operator(Operator::And) => {
                    Guard::And(guard(self, left), guard(self, right))
                }
                DefKind::Operator(Operator::Or) => Guard::Or(guard(self, left), guard(self, right)),
                _ => self.comparison(def, left, right).unwrap_or(Guard::Unknown),
            },
            _ => self.place(id).map_or(Guard::Unknown, |(place, _)| {
                Guard::Compare(Domain::Bool, place, Comparison::Eq, Operand::Const(1))
            }),
        })
    }

    fn comparison(&mut self, method: DefId, left: ExprId, right: ExprId) -> Option<Guard<'a>> {
        let Some(Role::Comparison(comparison)) = self.cx[method].role else { return None };
        let ((domain, left), (other, right)) = (self.operand(left)?, self.operand(right)?);
        let is_known =
            domain != Domain::String || matches!(comparison, Comparison::Eq | Comparison::Ne);
        (domain == other && is_known).then_some(Guard::Compare(domain, left, comparison, right))
    }
}
