//! Checks instances from the inside: their supertraits, their methods and what they derive.

use std::rc::Rc;

use super::Body;
use crate::meter::{self, BUILD, Metered};
use crate::resolve::DefId;
use crate::syntax::ast::TypeExprId;
use crate::syntax::{Name, Package};
use crate::types::declare::{TypeVar, TypeVars};
use crate::types::solve::{Cause, Goal};
use crate::types::store::INSTANCE;
use crate::types::*;

impl Inferrer<'_> {
    /// The instance as its members see it. The first call checks what the instance itself needs.
    pub fn inside(&mut self, package: &Package, id: ImplId) -> Rc<Inside> {
        if let Some(inside) = &self[id].inside {
            return inside.clone();
        }
        let Instance { of, scheme, span, source, .. } = self[id].clone();
        let vars: Vec<_> = scheme.vars.iter().map(|&var| self.store.rigid(var, INSTANCE)).collect();
        self.store.substitute(&scheme.vars, &vars);
        let (head, context) =
            (self.store.copy(scheme.ty), self.store.copy_context(&scheme.context));
        let mut givens = None;
        let dicts = self.solver().assume(&mut givens, context);
        let (mut goals, mut held) = (Vec::new(), meter::Held::default());
        meter::make(8 * BUILD);
        let mut want = |cx: &mut Inferrer<'_>, pred, why| {
            let evidence = cx.dictionaries.add_evidence(Evidence::Pending);
            held.add(size_of::<Goal>());
            goals.push(Goal::new(Constraint::Has(pred), evidence, givens, why));
            evidence
        };
        let mut fields = Vec::new();
        let data = match (source, self.store.constructor(head)) {
            (Origin::Derived(data, _), _)
            | (Origin::Inspected { has_parts: true }, Some(Head::Named(data))) => Some(data),
            (Origin::Inspected { has_parts: true }, _) => {
                fields.push(
                    vars.iter()
                        .map(|&ty| want(self, Pred { of, ty }, (Cause::Field(id), span)))
                        .collect(),
                );
                None
            }
            _ => None,
        };
        if let Some(data) = data {
            let info = self[data].clone();
            for (&ctor, written) in info
                .shape
                .ctors()
                .iter()
                .zip(info.written_fields(package))
                .take_while(|_| meter::make(2 * BUILD))
            {
                let types = self[ctor].fields.clone();
                let for_field = |(&ty, written): (&Ty, TypeExprId)| {
                    let pred = Pred { of, ty: self.store.copy(ty) };
                    want(self, pred, (Cause::Field(id), package[info.module()].ast[written].span))
                };
                fields.push(types.iter().zip(written).map(for_field).collect());
            }
        }
        let TraitInfo { params, supers, .. } = self[of].clone();
        self.store.substitute(&params, &self.store.parts(head));
        let for_super = |&Pred { of, ty }: &Pred| {
            let ty = self.store.copy(ty);
            want(self, Pred { of, ty }, (Cause::Supertrait(id), span))
        };
        let supers = supers.iter().map(for_super).collect();
        self.solver().solve(package, goals);
        self.declarations.blame_instance(package, id);
        let inside = Rc::new(Inside { vars, head, dicts, givens, supers, fields });
        self[id].inside = Some(inside.clone());
        inside
    }

    /// The type variables that the members of an instance can name.
    pub(super) fn instance_scope(&mut self, package: &Package, id: ImplId) -> TypeVars {
        let inside = self.inside(package, id);
        let mut scope = self.store.named(&inside.vars, &inside.vars);
        scope.push(TypeVar {
            name: Name::SELF,
            ty: self.store.subject(inside.head),
            kind: self[self[id].of].kind,
        });
        scope
    }

    /// Checks an instance's definition of a method, or the method's default.
    pub(super) fn check_method(&mut self, package: &Package, def: DefId, method: DefId) {
        let (scheme, signature) = (self.scheme(package, method), self[method].signature);
        let DefKind::Implementation(instance, _) = self[def].kind else {
            self[def].scheme = Some(scheme.clone());
            return Body::new(self, package, def).check_declared(&scheme, &[], signature);
        };
        let head = self.inside(package, instance).head;
        let fixed = Vec::from_iter(
            self[self[instance].of].params.iter().copied().zip(self.store.parts(head)),
        );
        // With a faulty head, nothing is known of the method's type.
        let ty = if self.store.is_error(head) { Ty::ERROR } else { scheme.ty };
        let own = Scheme { context: scheme.context[1..].to_vec(), ty, ..(*scheme).clone() };
        let mut body = Body::new(self, package, def);
        body.enter_instance();
        body.check_declared(&own, &fixed, signature);
    }
}

impl Body<'_> {
    /// Takes on the variables and dictionaries of the instance, if the definition is in one.
    pub(super) fn enter_instance(&mut self) {
        if let DefKind::Implementation(id, _) | DefKind::Helper(id) = self.cx[self.def].kind {
            self.instance = Some(id);
            self.type_vars = self.cx.instance_scope(self.package, id);
            self.givens = self.cx.inside(self.package, id).givens;
        }
    }

    /// In a default method, lets `Self` name what the trait's variable is among `types`.
    pub(super) fn name_self(&mut self, method: DefId, scheme: &Scheme, types: &[Ty]) {
        let DefKind::Method(of, _) = self.cx[method].kind else { return };
        let TraitInfo { param, kind, .. } = self.cx[of];
        let own = scheme.vars.iter().zip(types).costing(1).filter(|it| *it.0 == param);
        self.type_vars.extend(own.map(|(_, &ty)| TypeVar { name: Name::SELF, ty, kind }));
    }
}
