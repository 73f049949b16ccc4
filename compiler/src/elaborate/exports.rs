//! The entry module's visible values, and the instances that a host needs to use the generic ones.

use gneiss_bytecode as bytecode;
use rustc_hash::FxHashSet;

use super::{Elaborator, at};
use crate::core::{self, DictParam, Export, ExprKind, Global, GlobalId};
use crate::meter::{self, BUILD, Metered};
use crate::resolve::{Entity, TraitId};
use crate::types::*;

impl Elaborator<'_, '_> {
    pub(super) fn add_exports(&mut self) {
        let value = |((_, name), entry): (_, crate::resolve::Entry)| match entry.entity {
            Entity::Value(def)
                if matches!(self.cx[def].kind, DefKind::Value | DefKind::Part(..)) =>
            {
                Some((def, name))
            }
            _ => None,
        };
        let mut exports: Vec<_> =
            self.cx.declarations.scopes.exports(self.package.entry).filter_map(value).collect();
        exports.sort();
        let mut needed = FxHashSet::default();
        for (def, name) in exports.into_iter().costing(8 * BUILD) {
            let scheme = self.cx.scheme(self.package, def);
            let mut ty = self.host_type(&scheme.vars, scheme.ty);
            if self.cx.declarations.is_var(self.package, def) {
                ty = self.host_reference(ty);
            }
            let mut context = self.cx.printer(self.package).scheme_parts(&scheme).1;
            let chosen = self.choosable(&scheme);
            if chosen.is_none() && context.is_empty() && !scheme.context.is_empty() {
                context = self.cx.printer(self.package).constraint(&scheme.context[0]);
            }
            let preds = chosen.clone().unwrap_or_default();
            needed.extend(preds.iter().map(|pred| pred.of));
            let types = self.host_types(&scheme.vars, preds.iter().map(|pred| pred.ty));
            let needs =
                Vec::from_iter(preds.iter().map(|pred| self.core_trait(pred.of)).zip(types));
            let mut global = self.global(def);
            let is_direct =
                needs.len() == scheme.context.len() && self.cx.is_function(self.package, def);
            if chosen.is_some() && !scheme.context.is_empty() && !is_direct {
                global = self.with_parameter(global, &scheme, &needs);
            }
            let name = self.arena.alloc_str(&self.package.names[name]);
            meter::make(4 * BUILD + 2 * context.len() + 2 * size_of_val(&needs[..]));
            self.cx.declarations.blame(self.package, def);
            let scheme = bytecode::Scheme { ty, context };
            self.forms.program.exports.push(Export { name, scheme, needs, global });
        }
        self.add_offers(&needed);
    }

    /// The constraints of a function but for the hidden ones, if a host could choose a dictionary
    /// for each.
    fn choosable(&self, scheme: &Scheme) -> Option<Vec<Pred>> {
        let plain = |constraint: &Constraint| match constraint {
            Constraint::Has(pred) if !self.cx[pred.of].has_arguments() => Some(*pred),
            _ => None,
        };
        self.cx.store.as_function(scheme.ty)?;
        scheme.context.iter().filter(|it| !self.cx.declarations.is_hidden(it)).map(plain).collect()
    }

    /// `\dicts -> \x -> global dicts x`, to which a host can give the dictionaries without running it.
    /// A type that the host chooses is unknown to `inspect`.
    fn with_parameter(
        &mut self,
        global: GlobalId,
        scheme: &Scheme,
        needs: &[(core::TraitId, bytecode::TypeId)],
    ) -> GlobalId {
        let Global { name, body } = self.forms.program.globals[global.index()];
        let span = body.span;
        let (vars, dicts) = self.temporaries(needs.len(), span);
        let param = |(&var, &(of, _))| DictParam { var, of: Some(of) };
        let params: Vec<_> = vars.iter().zip(needs).map(param).collect();
        let mut chosen = dicts.into_iter();
        let dictionary = |constraint| match self.cx.declarations.is_hidden(constraint) {
            true => {
                let unknown = self.cx.unknown_inspection(self.package);
                Some(at(span, ExprKind::Dict(self.core_instance((unknown, 0)), &[])))
            }
            false => chosen.next(),
        };
        let dicts = Vec::from_iter(scheme.context.iter().filter_map(dictionary));
        let function = self.apply_to_dicts(at(span, ExprKind::Global(global)), &dicts);
        let (var, argument) = self.temporary("x", span);
        let call = self.lambda(&[var], self.apply(function, &[argument], span), span);
        self.add_global(name, self.dict_abs(&params, call))
    }

    /// Offers a library trait at the scalar types alone: its other instances are many, and each
    /// would add code to every program with a generic function.
    fn add_offers(&mut self, needed: &FxHashSet<TraitId>) {
        for id in (0..self.cx.declarations.instances.len()).map(ImplId::new).metered() {
            let Instance { of, ref scheme, ref source, .. } = self.cx[id];
            let ty = self.cx.store.resolve(scheme.ty);
            let is_scalar = [Ty::INT, Ty::FLOAT, Ty::BOOL, Ty::CHAR, Ty::STRING].contains(&ty);
            let is_own = !self.package[self.cx[of].place.module].is_library;
            let is_plain = scheme.vars.is_empty()
                && scheme.context.is_empty()
                && !matches!(source, Origin::Object(_));
            if needed.contains(&of) && is_plain && (is_scalar || is_own) {
                let ty = self.host_type(&[], ty);
                let instance = self.core_instance((id, 0));
                self.forms.program.offers.push((instance, ty));
            }
        }
    }
}
