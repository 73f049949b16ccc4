//! The Core for uses of names: functions, methods, constructors, operators and primitives.
//!
//! Whatever has a fixed number of arguments in Core is called directly when it has them all, and
//! wrapped in a function when it does not.

use super::{Elaborator, at};
use crate::core::{CtorId, Expr, ExprKind, Literal, Op};
use crate::meter::{self, BUILD};
use crate::resolve::DefId;
use crate::source::Span;
use crate::syntax::ast::{self, ExprId};
use crate::types::*;

impl<'a> Elaborator<'a, '_> {
    /// `function arguments`, and then `last`, which has been evaluated from what that span holds.
    pub(super) fn application(
        &mut self,
        mut function: ExprId,
        arguments: &[ExprId],
        last: Option<(Expr<'a>, Span)>,
        span: Span,
    ) -> Expr<'a> {
        while let ast::ExprKind::TypeApply(inner, _) = self.ast()[function].kind {
            function = inner;
        }
        let note = self.cx.note(self.module, function);
        let mut arguments = arguments.to_vec();
        arguments.retain(|&it| !matches!(self.cx.note(self.module, it), Note::Absent));
        let (head, mut values) = match (&self.ast()[function].kind, note) {
            (_, Note::Use(Target::Def(def), run)) if self.cx[def].role == Some(Role::Debug) => {
                let first =
                    arguments.first().map(|&it| self.ast()[it].span).or(last.map(|it| it.1));
                (Some(self.debug(run, first, self.ast()[function].span)), Vec::new())
            }
            (
                ast::ExprKind::Var(_)
                | ast::ExprKind::Constructor(_)
                | ast::ExprKind::Operation(..),
                _,
            ) => (None, Vec::new()),
            (ast::ExprKind::Dot(subject, _), Note::Use(..)) => (None, self.exprs(&[*subject])),
            _ => (Some(self.expr(function)), Vec::new()),
        };
        values.extend(self.exprs(&arguments).into_iter().chain(last.map(|it| it.0)));
        match head {
            Some(head) => self.apply(head, &values, span),
            None => self.call_noted(note, values, span),
        }
    }

    pub(super) fn apply(&self, function: Expr<'a>, arguments: &[Expr<'a>], span: Span) -> Expr<'a> {
        match arguments {
            [] => function,
            _ => at(span, ExprKind::App(self.boxed(function), self.slice(arguments))),
        }
    }

    pub(super) fn apply_to_dicts(&self, function: Expr<'a>, dicts: &[Expr<'a>]) -> Expr<'a> {
        match dicts {
            [] => function,
            _ => at(function.span, ExprKind::DictApp(self.boxed(function), self.slice(dicts))),
        }
    }

    pub(super) fn binary(
        &mut self,
        note: Note,
        [left, right]: [ExprId; 2],
        span: Span,
    ) -> Expr<'a> {
        let Note::Use(Target::Def(def), _) = note else {
            let operands = self.exprs(&[left, right]);
            return self.call_noted(note, operands, span);
        };
        let boolean = |value| at(span, ExprKind::Literal(Literal::Bool(value)));
        match self.cx[def].kind {
            DefKind::Operator(Operator::Pipe) => {
                let (subject, mut lets) = (self.expr(left), Vec::new());
                let subject = Some((self.evaluated(subject, &mut lets), self.ast()[left].span));
                let call = match &self.ast()[right] {
                    ast::Expr { kind: ast::ExprKind::Apply(function, arguments), span } => {
                        self.application(*function, arguments, subject, *span)
                    }
                    other => self.application(right, &[], subject, other.span),
                };
                self.within(lets, call)
            }
            DefKind::Operator(Operator::PipeBack) => {
                self.application(left, &[right], None, self.ast()[left].span)
            }
            DefKind::Operator(operator @ (Operator::And | Operator::Or)) => {
                let (left, right) = (self.expr(left), self.expr(right));
                match operator {
                    Operator::And => self.choose(left, right, boolean(false), span),
                    _ => self.choose(left, boolean(true), right, span),
                }
            }
            _ => {
                let operands = self.exprs(&[left, right]);
                self.call_noted(note, operands, span)
            }
        }
    }

    /// The reference that holds a `var`, if the name is one.
    pub(super) fn cell(&mut self, note: Note, span: Span) -> Option<Expr<'a>> {
        let (Note::Use(target, _) | Note::Recursion(target)) = note else { return None };
        match target {
            Target::Local(local) if self.cx[local].is_var => Some(self.local(local, span)),
            Target::Def(def) if self.cx.declarations.is_var(self.package, def) => {
                Some(at(span, ExprKind::Global(self.global(def))))
            }
            _ => None,
        }
    }

    fn local(&mut self, local: LocalId, span: Span) -> Expr<'a> {
        let var = self.var(local);
        self.read(var, span)
    }

    /// Applies what a name was resolved to.
    pub(super) fn call_noted(
        &mut self,
        note: Note,
        arguments: Vec<Expr<'a>>,
        span: Span,
    ) -> Expr<'a> {
        if meter::is_stopped() {
            return self.unit(span);
        }
        if let Some(cell) = self.cell(note, span) {
            return self.apply(self.op(Op::RefGet, &[cell], span), &arguments, span);
        }
        let (target, dicts) = match note {
            Note::Ctor(ctor) => {
                let (arity, ctor) =
                    (self.cx[ctor].fields.len(), self.forms.ctor(self.cx, self.package, ctor));
                return self.saturate(arity, arguments, span, |it, fields| {
                    at(span, ExprKind::Construct(ctor, it.slice(fields)))
                });
            }
            Note::Use(Target::Def(def), run) => return self.call_def(def, run, arguments, span),
            Note::Use(target, run) => (target, self.dictionaries(run.iter(), span)),
            Note::Recursion(target) => {
                let abstraction = match target {
                    Target::Local(local) => &self.cx[local].abstraction,
                    Target::Def(def) => &self.cx[def].abstraction,
                };
                let params = abstraction.iter().flat_map(|it| &it.params);
                (target, params.map(|dict| Expr { span, ..self.dicts[dict] }).collect())
            }
            _ => unreachable!("the checker resolves every name"),
        };
        match target {
            Target::Def(def) => self.call_global(def, dicts, arguments, span),
            Target::Local(local) => {
                let function = self.local(local, span);
                self.apply(self.apply_to_dicts(function, &dicts), &arguments, span)
            }
        }
    }

    pub(super) fn call_prelude(
        &mut self,
        name: &str,
        arguments: Vec<Expr<'a>>,
        span: Span,
    ) -> Expr<'a> {
        self.call_def(
            self.cx.declarations.prelude_value(self.package, name),
            Run::default(),
            arguments,
            span,
        )
    }

    pub(super) fn call_def(
        &mut self,
        def: DefId,
        run: Run,
        arguments: Vec<Expr<'a>>,
        span: Span,
    ) -> Expr<'a> {
        let mut evidence = run.iter();
        match self.cx[def].kind {
            DefKind::Method(..) => {
                let own = evidence.next().expect("a method needs its trait");
                let others = self.dictionaries(evidence, span);
                self.call_method(def, own, &others, arguments, span)
            }
            _ if self.cx[def].role == Some(Role::Debug) => {
                let function = self.debug(run, None, span);
                self.apply(function, &arguments, span)
            }
            DefKind::Operation(_) => self.perform(def, run, arguments, span),
            DefKind::Operator(operator) => self
                .saturate(2, arguments, span, |it, operands| it.operator(operator, operands, span)),
            _ => match self.cx.declarations.extern_behind(self.package, def) {
                Some(target) => self.call_extern(target, arguments, span),
                None => {
                    let dicts = self.dictionaries(evidence, span);
                    self.call_global(def, dicts, arguments, span)
                }
            },
        }
    }

    pub(super) fn call_global(
        &mut self,
        def: DefId,
        mut dicts: Vec<Expr<'a>>,
        mut arguments: Vec<Expr<'a>>,
        span: Span,
    ) -> Expr<'a> {
        let Def { kind, role, .. } = self.cx[def];
        let mut function = at(span, ExprKind::Global(self.global(def)));
        if let DefKind::Helper(instance) = kind {
            let inside = self.cx.inside(self.package, instance);
            dicts.splice(..0, inside.dicts.iter().map(|dict| self.dicts[dict]));
            if !self.cx.is_function(self.package, def) {
                function =
                    self.apply(self.apply_to_dicts(function, &dicts), &[self.unit(span)], span);
                dicts.clear();
            }
        }
        let function = self.apply_to_dicts(function, &dicts);
        if role == Some(Role::Assertion) {
            let scheme = self.cx.scheme(self.package, def);
            return self.saturate(
                self.cx.store.arity(scheme.ty),
                std::mem::take(&mut arguments),
                span,
                |it, arguments| it.then(it.apply(function, arguments, span), it.unit(span)),
            );
        }
        self.apply(function, &arguments, span)
    }

    /// Calls a method of the dictionary that `own` describes, with the method's own dictionaries.
    pub(super) fn call_method(
        &mut self,
        method: DefId,
        own: EvidenceId,
        dicts: &[Expr<'a>],
        arguments: Vec<Expr<'a>>,
        span: Span,
    ) -> Expr<'a> {
        let DefKind::Method(_, slot) = self.cx[method].kind else { unreachable!("it is a method") };
        if let Evidence::Instance(instance, _) = self.cx[self.cx.dictionaries.settled(own)]
            && let Origin::Written(members) = &self.cx[instance].source
            && let Some(def) = members.methods[usize::from(slot)]
            && let Some(target) = self.cx.declarations.extern_behind(self.package, def)
        {
            return self.call_extern(target, arguments, span);
        }
        let dictionary = self.dictionary(own, span);
        let function = self.select_method(method, dictionary, dicts);
        self.apply(function, &arguments, span)
    }

    /// In the library an `extern val` names an operation or a primitive; elsewhere, a host function.
    fn call_extern(&mut self, def: DefId, arguments: Vec<Expr<'a>>, span: Span) -> Expr<'a> {
        let (ty, Def { ident, place, .. }) = (self.cx.scheme(self.package, def).ty, &self.cx[def]);
        let (name, is_library) =
            (&self.package.names[ident.name], self.package[place.module].is_library);
        self.saturate(self.cx.store.arity(ty), arguments, span, |it, arguments| {
            let arguments = it.slice(arguments);
            at(
                span,
                match Op::named(name) {
                    _ if !is_library => ExprKind::Extern(it.host_function(def), arguments),
                    Some(op) => ExprKind::Op(op, arguments),
                    None => ExprKind::Primitive(it.arena.alloc_str(name), arguments),
                },
            )
        })
    }

    /// An operator whose operands are both evaluated, as they are when it is used as a function.
    fn operator(&mut self, operator: Operator, operands: &[Expr<'a>], span: Span) -> Expr<'a> {
        match operator {
            Operator::Cons => {
                return at(span, ExprKind::Construct(CtorId::CONS, self.slice(operands)));
            }
            Operator::Remainder => return self.op(Op::IntRem, operands, span),
            _ => {}
        }
        let mut lets = Vec::new();
        let [left, right] = [0, 1].map(|index| self.evaluated(operands[index], &mut lets));
        let result = match operator {
            Operator::Pipe => self.apply(right, &[left], span),
            Operator::PipeBack => self.apply(left, &[right], span),
            Operator::And => self.choose(left, right, left, span),
            Operator::Or => self.choose(left, left, right, span),
            _ => {
                let (first, second) =
                    if operator == Operator::Compose { (left, right) } else { (right, left) };
                let (var, argument) = self.temporary("x", span);
                self.lambda(
                    &[var],
                    self.apply(second, &[self.apply(first, &[argument], span)], span),
                    span,
                )
            }
        };
        self.within(lets, result)
    }

    /// Applies something that `build` can call with exactly `arity` arguments.
    pub(super) fn saturate(
        &mut self,
        arity: usize,
        arguments: Vec<Expr<'a>>,
        span: Span,
        build: impl FnOnce(&mut Self, &[Expr<'a>]) -> Expr<'a>,
    ) -> Expr<'a> {
        if arguments.len() == arity {
            return build(self, &arguments);
        }
        let mut lets = Vec::new();
        meter::spend(BUILD * arity);
        let mut all: Vec<_> =
            arguments.into_iter().map(|it| self.evaluated(it, &mut lets)).collect();
        let (params, missing) = self.temporaries(arity.saturating_sub(all.len()), span);
        all.extend(missing);
        let call = build(self, &all[..arity]);
        let result = if params.is_empty() {
            self.apply(call, &all[arity..], span)
        } else {
            self.lambda(&params, call, span)
        };
        self.within(lets, result)
    }
}
