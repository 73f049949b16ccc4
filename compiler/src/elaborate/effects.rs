//! The Core for `perform` and `handle`.
//!
//! An operation is known by a key: the dictionary of an instance that is made up for it, whose
//! context is the `Typeable` dictionaries of its effect's parameters. Equal dictionaries are one
//! pointer, so one comparison checks both the operation and its types.

use rustc_hash::FxHashMap;

use super::{Elaborator, at};
use crate::core::{self, DictParam, DictRec, Expr, ExprKind, InstanceId, Op};
use crate::meter::Metered;
use crate::resolve::DefId;
use crate::source::Span;
use crate::syntax::ast::{ExprId, HandlerArm};
use crate::types::*;

#[derive(Default)]
pub struct Keys {
    of: Option<core::TraitId>,
    instances: FxHashMap<DefId, InstanceId>,
}

impl<'a> Elaborator<'a, '_> {
    /// The key of an operation at the types that `run` stands for, and its name.
    fn key(&mut self, def: DefId, run: Run, span: Span) -> [Expr<'a>; 2] {
        let name = self.cx.declarations.operation_name(self.package, def);
        let instance = match self.keys.instances.get(&def) {
            Some(&known) => known,
            None => self.add_key(def, &name, run.iter().len()),
        };
        let context = self.dictionaries(run.iter(), span);
        [at(span, ExprKind::Dict(instance, self.slice(&context))), self.string(&name, span)]
    }

    fn add_key(&mut self, def: DefId, name: &str, parameters: usize) -> InstanceId {
        let (typeable, span) =
            (self.cx.declarations.prelude_trait(self.package, "Typeable"), self.cx[def].ident.span);
        let param = |_| DictParam {
            var: self.temporary("dict", span).0,
            of: Some(self.core_trait(typeable)),
        };
        let params = Vec::from_iter((0..parameters).map(param));
        let (params, head) = (self.slice(&params), &*self.arena.alloc_str(name));
        let program = &mut self.forms.program;
        let of = *self.keys.of.get_or_insert_with(|| {
            program.traits.push(core::Trait { name: "Operation", supers: vec![], methods: vec![] });
            core::TraitId::new(program.traits.len() - 1)
        });
        let id = InstanceId::new(program.instances.len());
        program.instances.push(DictRec { of, head, params, supers: &[], methods: &[], span });
        self.keys.instances.insert(def, id);
        id
    }

    fn arity_of(&mut self, operation: DefId) -> usize {
        let ty = self.cx.scheme(self.package, operation).ty;
        self.cx.store.arity(ty)
    }

    /// The arm gets the arguments as one value: `()`, the only one, or a tuple.
    pub(super) fn perform(
        &mut self,
        def: DefId,
        run: Run,
        arguments: Vec<Expr<'a>>,
        span: Span,
    ) -> Expr<'a> {
        let arity = self.arity_of(def);
        self.saturate(arity, arguments, span, |it, arguments| {
            let value = match *arguments {
                [] => it.unit(span),
                [only] => only,
                _ => at(span, ExprKind::Construct(it.forms.tuple(arity), it.slice(arguments))),
            };
            let [key, name] = it.key(def, run, span);
            it.op(Op::Perform, &[key, name, value], span)
        })
    }

    pub(super) fn handle(&mut self, body: ExprId, arms: &[HandlerArm], span: Span) -> Expr<'a> {
        let mut groups = vec![(None, Vec::new())];
        let mut positions = FxHashMap::default();
        for HandlerArm { operation, clause } in arms {
            let position = match operation.map(|name| self.cx.note(self.module, name)) {
                Some(Note::Use(Target::Def(def), run)) => {
                    *positions.entry(def).or_insert_with(|| {
                        groups.push((Some((def, run, clause.span)), Vec::new()));
                        groups.len() - 1
                    })
                }
                _ => 0,
            };
            groups[position].1.push((&clause.params[..], clause.guard, clause.body));
        }
        let mut fields = Vec::new();
        for (operation, clauses) in groups.into_iter().metered() {
            match operation {
                None if clauses.is_empty() => {
                    let (var, result) = self.temporary("result", span);
                    fields.push(self.lambda(&[var], result, span));
                }
                None => fields.push(self.function(&clauses, "`return`", span)),
                Some((def, run, span)) => {
                    fields.extend(self.key(def, run, span));
                    let arm = self.function(&clauses, "the arm", span);
                    let arity = self.arity_of(def);
                    fields.push(self.unpacking(arm, arity));
                }
            }
        }
        let arms =
            at(span, ExprKind::Construct(self.forms.tuple(fields.len()), self.slice(&fields)));
        let body = self.nested(|it| it.expr(body));
        let body = self.thunk(body);
        self.apply(self.op(Op::Handler, &[arms], span), &[body], span)
    }

    /// Makes an arm take the arguments of its operation as `perform` gives them.
    fn unpacking(&mut self, arm: Expr<'a>, arity: usize) -> Expr<'a> {
        let (ExprKind::Lambda(params, body), span) = (arm.kind, arm.span) else {
            unreachable!("an arm takes its continuation")
        };
        if arity == 1 {
            return arm;
        }
        let (var, value) = self.temporary("arguments", span);
        let part = |(&param, index)| {
            let tuple = self.forms.tuple(arity);
            (param, self.field(value, tuple, index))
        };
        let parts = params[..arity].iter().zip(0..).map(part).collect();
        self.lambda(&[var, params[arity]], self.within(parts, *body), span)
    }
}
