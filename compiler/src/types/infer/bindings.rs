//! Functions in clauses, local bindings, and which of them may be polymorphic.

use super::loops::Enclosure;
use super::{Body, Expected, Why};
use crate::diagnostics::Report;
use crate::meter::{self, BUILD, Metered};
use crate::resolve::defined_twice;
use crate::source::Span;
use crate::stack::deeper;
use crate::syntax::Name;
use crate::syntax::ast::*;
use crate::types::coverage::Subject;
use crate::types::initialisation::When;
use crate::types::solve::{Evaluation, Member};
use crate::types::*;

/// Whether the definition says what it gives, so that an error in it leaves its type trustworthy.
pub fn has_stated_result(definition: &Definition) -> bool {
    definition.clauses[0].result.is_some()
}

impl Body<'_> {
    /// Checks a definition's clauses against the type of the whole.
    pub(super) fn define(&mut self, definition: &Definition, expected: Expected) {
        self.define_clauses(definition, expected, !definition.clauses[0].params.is_empty());
    }

    /// With `can_return`, a `return` in them leaves these clauses.
    pub(super) fn define_clauses(
        &mut self,
        definition: &Definition,
        expected: Expected,
        can_return: bool,
    ) {
        let (first, is_one) = (&definition.clauses[0], definition.clauses.len() == 1);
        let (params, mut result) =
            self.split_function(expected, first.params.len(), definition.ident.span);
        let mut patterns_are_sound = true;
        for clause in definition.clauses.iter().costing(2 * BUILD) {
            let is_open = self.cx.store.is_var(result.ty);
            let when =
                if is_one && clause.guard.is_none() { When::Always } else { When::Sometimes };
            self.scoped(|body| {
                patterns_are_sound &= body.bind_patterns(&clause.params, &params);
                let stated = clause.result.map(|written| {
                    let stated = body.annotation(written);
                    body.expect(stated.ty, result, body.ast[written].span);
                    stated
                });
                let (result, outer) = (stated.unwrap_or(result), body.enclosures.len());
                body.enclosures
                    .extend(can_return.then(|| Enclosure::function(result, clause.body)));
                body.timed(when, |body| body.guarded(clause.guard, clause.body, result));
                body.enclosures.truncate(outer);
            });
            if is_open {
                result.why = Why::Branch("clause", self.ast[clause.body].span);
            }
        }
        if patterns_are_sound && (first.guard.is_some() || !first.params.is_empty()) {
            self.record_clauses(definition);
        }
    }

    pub(super) fn guarded(&mut self, guard: Option<ExprId>, body: ExprId, expected: Expected) {
        if let Some(guard) = guard {
            self.check(guard, Expected { ty: Ty::BOOL, why: Why::Condition("a guard") });
        }
        self.check(body, expected);
    }

    /// What a function of `count` parameters must take and give, to have the expected type.
    pub(super) fn split_function(
        &mut self,
        expected: Expected,
        count: usize,
        span: Span,
    ) -> (Vec<Expected>, Expected) {
        let (mut params, mut ty) = (Vec::with_capacity(count), expected.ty);
        while let Some((param, result)) =
            self.cx.store.as_function(ty).filter(|_| params.len() < count)
        {
            params.push(param);
            ty = result;
        }
        if params.len() < count {
            let known = params.len();
            params.extend((known..count).map(|_| self.cx.store.fresh(self.level)));
            let result = self.fresh();
            let rest = self.cx.store.function(&params[known..], result);
            if let Err(clash) = self.cx.store.unify(rest, ty) {
                let whole = self.cx.store.function(&params, result);
                self.too_many_params(whole, count, expected, clash, span);
                self.cx.store.poison(&[rest]);
            }
            ty = result;
        }
        let why = expected.why.for_part();
        (
            params.into_iter().map(|ty| Expected { ty, why }).collect(),
            Expected { ty, why: if count == 0 { expected.why } else { why } },
        )
    }

    pub(super) fn lambda(
        &mut self,
        id: ExprId,
        params: &[PatternId],
        result: ExprId,
        expected: Expected,
    ) {
        let (types, expected) = self.split_function(expected, params.len(), self.ast[id].span);
        self.scoped(|body| {
            if body.bind_patterns(params, &types) {
                body.record_match(Subject::Lambda(id), params.iter().copied());
            }
            body.enclosed(Enclosure::function(expected, result), |body| {
                body.timed(When::Later, |body| body.check(result, expected));
            });
        });
    }

    pub(super) fn add_local(&mut self, ident: Ident, ty: Ty) -> LocalId {
        let id = LocalId::new(self.cx.bodies.locals.len());
        let (scheme, abstraction) = (None, None);
        let local = Local {
            ident,
            ty,
            scheme,
            abstraction,
            is_function: false,
            is_var: false,
            is_active: false,
            is_recursive: false,
            is_used: false,
        };
        meter::make(2 * size_of::<Local>());
        self.cx.bodies.locals.push(local);
        self.cx.log.occurs(ident.span, Referent::Local(id), Some(ty));
        id
    }

    /// Checks `let pattern = value`, and gives the variables, which are not yet in scope.
    pub(super) fn pattern_binding(&mut self, pattern: PatternId, value: ExprId) -> Vec<LocalId> {
        let (ty, span) = (self.fresh(), self.ast[pattern].span);
        let (locals, is_sound) = self.patterns(&[pattern], &[Expected::plain(ty)]);
        let errors = self.errors;
        self.check(value, Expected { ty, why: Why::Pattern(span) });
        if self.errors > errors {
            self.cx.store.poison(&[ty]);
        } else if is_sound {
            self.record_match(Subject::Let(pattern), [pattern]);
        }
        locals
    }

    /// Checks a local `let` and brings its variables into scope.
    pub(super) fn let_binding(&mut self, id: ExprId, binding: &Binding) {
        match binding {
            Binding::Named(definition) => {
                let is_function = definition.is_function(self.ast);
                let sees_itself = !definition.clauses[0].params.is_empty()
                    || (is_function && !self.hides_a_value(definition.ident));
                self.let_named(id, std::slice::from_ref(definition), sees_itself);
            }
            Binding::Pattern(pattern, value) => {
                let evaluation = |body: &Self| body.evaluation(*value);
                let check = |body: &mut Self| body.pattern_binding(*pattern, *value);
                let locals = self.generalising((self.ast[*pattern].span, false), evaluation, check);
                locals.into_iter().for_each(|local| self.bring_into_scope(local));
            }
        }
    }

    pub(super) fn let_rec(&mut self, id: ExprId, definitions: &[Definition]) {
        let mut seen = rustc_hash::FxHashMap::default();
        for definition in definitions.iter().costing(BUILD) {
            let ident = definition.ident;
            if let Some(first) = seen.insert(ident.name, ident.span) {
                self.report(defined_twice(self.package, "function", ident, first));
            }
            if !definition.is_function(self.ast) {
                let name = self.text(ident.name);
                let report = Report::error(
                    "E0213",
                    format!("`{name}` is in a `let rec` but is not a function"),
                )
                .label(ident.span, "a value cannot be used while it is being computed")
                .help(format!("drop `rec`, or give it a parameter: `let rec {name} () = ...`"));
                self.report(report);
            }
        }
        self.let_named(id, definitions, true);
    }

    fn let_named(&mut self, id: ExprId, definitions: &[Definition], is_recursive: bool) {
        let errors = self.errors;
        let evaluation = |body: &Self| {
            let all = definitions.iter().map(|it| body.evaluation_of_definition(it));
            all.max().unwrap_or(Evaluation::Value)
        };
        let check =
            |body: &mut Self| body.scoped(|body| body.define_locals(definitions, is_recursive));
        let locals = self.generalising((definitions[0].ident.span, true), evaluation, check);
        self.note(id, Note::Defines(locals[0]));
        for (local, definition) in locals.into_iter().zip(definitions) {
            if self.errors > errors && !has_stated_result(definition) {
                self.cx[local].scheme = Some(Scheme::mono(Ty::ERROR));
            }
            self.bring_into_scope(local);
        }
    }

    fn define_locals(&mut self, definitions: &[Definition], is_recursive: bool) -> Vec<LocalId> {
        let declare = |definition: &Definition| {
            let ty = self.fresh();
            let local = self.add_local(definition.ident, ty);
            self.cx[local].is_function = definition.is_function(self.ast);
            self.cx[local].is_var = definition.is_var;
            if is_recursive {
                self.cx[local].is_active = true;
                self.bring_into_scope(local);
            }
            local
        };
        let locals: Vec<_> = definitions.iter().map(declare).collect();
        for (&local, definition) in locals.iter().zip(definitions).metered() {
            let when =
                if definition.clauses[0].params.is_empty() { When::Always } else { When::Later };
            let expected = Expected::plain(self.cx[local].ty);
            self.defining.push(local);
            self.timed(when, |body| body.define(definition, expected));
            self.defining.pop();
        }
        locals.iter().for_each(|&local| self.cx[local].is_active = false);
        locals
    }

    /// Runs `check` one level deeper and generalises the variables that it gives, if it binds values.
    fn generalising(
        &mut self,
        (span, takes_dicts): (Span, bool),
        evaluation: impl Fn(&Self) -> Evaluation,
        check: impl FnOnce(&mut Self) -> Vec<LocalId>,
    ) -> Vec<LocalId> {
        if evaluation(self) == Evaluation::Computation {
            let locals = check(self);
            for &local in &locals {
                if takes_dicts && !self.cx[local].is_var {
                    self.note_computed(self.cx[local].ident, self.cx[local].ty);
                }
            }
            return locals;
        }
        let (goals, postponed, type_vars) =
            (self.goals.len(), self.postponed.len(), self.type_vars.len());
        let (outer, owner, errors) = (self.level, self.owner, self.errors);
        self.level += 1;
        self.owner = (span, self.level);
        let locals = check(self);
        self.retry_postponed((postponed, goals), outer);
        (self.level, self.owner) = (outer, owner);
        self.type_vars.truncate(type_vars);

        // Now that its names are resolved, it may turn out to compute after all.
        let evaluation = evaluation(self);
        let member = |&local: &LocalId| Member {
            ty: self.cx[local].ty,
            evaluation,
            span: self.cx[local].ident.span,
        };
        let members: Vec<_> = locals.iter().map(member).collect();
        let (goals, is_faulty) = (self.goals.split_off(goals), self.errors > errors);
        let result = self.cx.solver().generalise(
            self.package,
            &members,
            goals,
            outer,
            (takes_dicts, is_faulty),
        );
        self.goals.extend(result.deferred);
        for (&local, (scheme, abstraction)) in locals.iter().zip(result.members) {
            (self.cx[local].scheme, self.cx[local].abstraction) = (Some(scheme), abstraction);
        }
        locals
    }

    /// Keeps what a message will need to say why a binding is not generic.
    pub(super) fn note_computed(&mut self, ident: Ident, ty: Ty) {
        let store = &mut self.cx.store;
        if store.as_function(ty).is_some() && !store.vars(&[ty], store::TOP).is_empty() {
            self.cx.log.computed.push((ident, ty));
        }
    }

    pub(super) fn evaluation_of_definition(&self, definition: &Definition) -> Evaluation {
        match &definition.clauses[0] {
            _ if definition.is_var => Evaluation::Computation,
            Clause { params, guard: None, body, .. } if params.is_empty() => self.evaluation(*body),
            Clause { params, .. } if params.is_empty() => Evaluation::Computation,
            _ => Evaluation::Value,
        }
    }

    /// Before the expression is checked, this takes every name for a value.
    pub(super) fn evaluation(&self, id: ExprId) -> Evaluation {
        let all = |parts: &mut dyn Iterator<Item = ExprId>| {
            let mut worst = Evaluation::Value;
            while let Some(part) = parts.next().filter(|_| worst != Evaluation::Computation) {
                worst = worst.max(deeper(|| self.evaluation(part)));
            }
            worst
        };
        match &self.ast[id].kind {
            ExprKind::Literal(_) | ExprKind::Constructor(_) | ExprKind::Lambda(..) => {
                Evaluation::Value
            }
            ExprKind::Hole | ExprKind::Error => Evaluation::Value,
            ExprKind::Var(_) => self.evaluation_of_name(self.cx.bodies.note(self.module, id)),
            ExprKind::Tuple(parts) | ExprKind::List(parts) => all(&mut parts.iter().copied()),
            ExprKind::Record(..) if matches!(self.cx.bodies.note(self.module, id), Note::Ctor(it) if !self.cx[it].var_fields.is_empty()) => {
                Evaluation::Computation
            }
            ExprKind::Record(_, fields) => all(&mut fields.iter().map(|field| field.1)),
            ExprKind::TypeApply(inner, _)
            | ExprKind::Annotated(inner, _)
            | ExprKind::AsDyn(inner, _) => deeper(|| self.evaluation(*inner)),
            ExprKind::Binary(operator, head, tail) if self.is_builtin_cons(id, *operator) => {
                all(&mut [*head, *tail].into_iter())
            }
            ExprKind::Apply(function, arguments)
                if matches!(self.ast[*function].kind, ExprKind::Constructor(_)) =>
            {
                all(&mut arguments.iter().copied())
            }
            _ => Evaluation::Computation,
        }
    }

    /// A program may define a `::` of its own, and that one may allocate.
    fn is_builtin_cons(&self, id: ExprId, operator: Ident) -> bool {
        match self.cx.bodies.note(self.module, id) {
            Note::Use(Target::Def(def), _) => {
                matches!(self.cx[def].kind, DefKind::Operator(Operator::Cons))
            }
            Note::Use(..) | Note::Recursion(_) => false,
            _ => operator.name == Name::CONS,
        }
    }

    fn evaluation_of_name(&self, note: Note) -> Evaluation {
        let (cx, package) = (&self.cx, self.package);
        let (target, takes_dicts) = match note {
            Note::Use(target, run) => (target, run.first().is_some()),
            Note::Recursion(target) => (target, false),
            _ => return Evaluation::Value,
        };
        match target {
            Target::Local(local) if cx[local].is_var => Evaluation::Computation,
            Target::Def(def) if cx.declarations.is_var(package, def) => Evaluation::Computation,
            Target::Local(local) if takes_dicts && !cx[local].is_function => Evaluation::Overloaded,
            Target::Local(_) => Evaluation::Value,
            Target::Def(def) if cx.is_function(package, def) => Evaluation::Value,
            Target::Def(def) if cx.declarations.extern_behind(package, def).is_some() => {
                Evaluation::Computation
            }
            Target::Def(def) if matches!(cx[def].kind, DefKind::Helper(_)) => {
                Evaluation::Computation
            }
            Target::Def(_) if takes_dicts => Evaluation::Overloaded,
            Target::Def(_) => Evaluation::Value,
        }
    }
}
