//! The Core for functions, local definitions and bindings of patterns.

use super::{Elaborator, at};
use crate::core::{Expr, ExprKind, Op, Var};
use crate::meter::{self, BUILD};
use crate::patterns::{self, Row};
use crate::resolve::DefId;
use crate::source::Span;
use crate::syntax::ast::{Definition, ExprId, PatternId, PatternKind};
use crate::syntax::{ModuleId, Package};
use crate::types::*;

/// The parameters, guard and body of one clause.
type Clause<'c> = (&'c [PatternId], Option<ExprId>, ExprId);

impl<'a, 'p> Binder<'a, 'p> for Elaborator<'a, 'p> {
    fn parts(&mut self) -> (&mut Forms<'a>, &Checked) {
        (&mut self.forms, self.cx)
    }

    fn source(&self) -> (&'p Package, ModuleId) {
        (self.package, self.module)
    }

    fn var(&mut self, local: LocalId) -> Var {
        let name = &self.package.names[self.cx[local].ident.name];
        *self.vars.entry(local).or_insert_with(|| {
            let var = self.forms.program.new_var(self.arena.alloc_str(name));
            self.nesting.note_binding(var);
            var
        })
    }

    fn object_dictionary(&mut self, evidence: EvidenceId, span: Span) -> Expr<'a> {
        self.plain_dictionary(evidence, span)
    }
}

impl<'a> Elaborator<'a, '_> {
    pub(super) fn definition(&mut self, definition: &Definition) -> Expr<'a> {
        let clauses: Vec<_> =
            definition.clauses.iter().map(|it| (&it.params[..], it.guard, it.body)).collect();
        let name = format!("`{}`", &self.package.names[definition.ident.name]);
        let value = self.function(&clauses, &name, definition.ident.span);
        if definition.is_var { self.op(Op::RefNew, &[value], value.span) } else { value }
    }

    /// Without parameters, this is the value of the clauses.
    pub(super) fn function(&mut self, clauses: &[Clause<'_>], name: &str, span: Span) -> Expr<'a> {
        let mut params = Vec::new();
        let mut body = |it: &mut Self| match *clauses {
            [(patterns, None, body)]
                if patterns.iter().all(|&pattern| it.ast().is_name(pattern)) =>
            {
                params.extend(patterns.iter().map(|&pattern| it.name_of(pattern)));
                it.expr(body)
            }
            _ => {
                let subjects;
                (params, subjects) = it.temporaries(clauses[0].0.len(), span);
                let rows: Vec<_> =
                    clauses.iter().map(|clause| it.row(clause.0, clause.1, clause.2)).collect();
                let failure =
                    it.arena.alloc_str(&format!("{name} is not defined for these arguments"));
                patterns::compile(&mut it.forms.program, it.arena, &subjects, &rows, failure, span)
            }
        };
        if clauses[0].0.is_empty() {
            return body(self);
        }
        let body = self.returnable(body);
        self.lambda(&params, body, span)
    }

    /// The variable for a pattern that looks at nothing.
    fn name_of(&mut self, mut pattern: PatternId) -> Var {
        while let PatternKind::Annotated(inner, _) = self.ast()[pattern].kind {
            pattern = inner;
        }
        match self.cx.pattern_note(self.module, pattern) {
            PatternNote::Binds(local) => self.var(local),
            _ => self.forms.program.new_var("_"),
        }
    }

    pub(super) fn let_named(
        &mut self,
        definitions: &[Definition],
        first: LocalId,
        body: ExprId,
        span: Span,
    ) -> Expr<'a> {
        let locals = (first.0..).map(LocalId);
        // A later one may first be named deep inside an earlier one, but is bound here.
        locals.clone().take(definitions.len()).for_each(|local| _ = self.var(local));
        let define = |(definition, local): (&Definition, LocalId)| {
            let abstraction = self.cx[local].abstraction.clone();
            (
                self.var(local),
                self.abstracted(&[], abstraction.as_deref(), |it| it.definition(definition)),
            )
        };
        let bindings: Vec<_> = definitions.iter().zip(locals.clone()).map(define).collect();
        let body = self.expr(body);
        if locals.take(bindings.len()).any(|local| self.cx[local].is_recursive) {
            at(span, ExprKind::LetRec(self.slice(&bindings), self.boxed(body)))
        } else {
            self.within(bindings, body)
        }
    }

    pub(super) fn let_pattern(
        &mut self,
        pattern: PatternId,
        value: Expr<'a>,
        body: impl FnOnce(&mut Self) -> Expr<'a>,
    ) -> Expr<'a> {
        if self.ast().is_name(pattern) {
            let (var, body) = (self.name_of(pattern), body(self));
            return self.bind(var, value, body);
        }
        let row = Row { patterns: self.patterns(&[pattern]), guard: None, body: body(self) };
        let (failure, span) = ("the value does not match this pattern", self.ast()[pattern].span);
        patterns::compile(&mut self.forms.program, self.arena, &[value], &[row], failure, span)
    }

    /// The tuple of what a top-level pattern binds.
    pub(super) fn top_level_pattern(
        &mut self,
        def: DefId,
        pattern: PatternId,
        value: ExprId,
    ) -> Expr<'a> {
        let value = self.expr(value);
        self.vars.clear();
        self.let_pattern(pattern, value, |it| {
            if !meter::spend(BUILD * it.vars.len()) {
                return value;
            }
            let by_name: rustc_hash::FxHashMap<_, _> =
                it.vars.iter().map(|(&local, &var)| (it.cx[local].ident.name, var)).collect();
            let read =
                |part: DefId| at(value.span, ExprKind::Var(by_name[&it.cx[part].ident.name]));
            let parts: Vec<_> = it.cx.declarations.with_parts(def).skip(1).map(read).collect();
            match parts.len() {
                0 => it.unit(value.span),
                count => {
                    at(value.span, ExprKind::Construct(it.forms.tuple(count), it.slice(&parts)))
                }
            }
        })
    }
}
