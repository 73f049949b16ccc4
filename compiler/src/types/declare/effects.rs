//! Declares effects and their operations.

use std::rc::Rc;

use super::Setting;
use crate::meter::{self, BUILD, Metered};
use crate::resolve::{Entity, Namespace, TypeId};
use crate::syntax::Package;
use crate::syntax::ast::EffectDecl;
use crate::types::*;

impl Declarer<'_> {
    pub(super) fn declare_effect(&mut self, package: &Package, decl: &EffectDecl, place: ItemRef) {
        let id =
            self.add_type(package, decl.ident, &decl.params, place, Shape::Effect(Rc::default()));
        let places = (0..decl.operations.len()).map(|index| place.member(index));
        let idents =
            Vec::from_iter(places.clone().filter_map(|it| Some(it.signature(package)?.ident)));
        self.report_repeats(package, "operation", &idents);
        self.note_positions(id, &idents);
        let declare = |(ident, place): (_, ItemRef)| {
            let def = self.add_def(ident, DefKind::Operation(id), place);
            (self[def].signature, self[def].progress) = (Some(place), Progress::Done);
            let (entity, parent) = (Entity::Value(def), Some(Entity::Type(id)));
            self.define(package, place.module, (Namespace::Operation, ident), entity, parent);
            def
        };
        let operations = idents.into_iter().zip(places).metered().map(declare).collect();
        self[id].shape = Shape::Effect(operations);
    }

    /// Does nothing for a type that is no effect.
    pub(super) fn read_operations(&mut self, package: &Package, id: TypeId) {
        let TypeInfo { shape: Shape::Effect(operations), params, .. } = self[id].clone() else {
            return;
        };
        let of = self.declarations.prelude_trait(package, "Typeable");
        for &def in operations.iter().take_while(|_| meter::make(BUILD * (2 + params.len()))) {
            let place = self[def].place;
            let Some(signature) = place.signature(package) else { continue };
            let mut vars = self.store.named(&params, &params);
            let setting = (Setting::Signature, signature.ident.span);
            let own = self.reader(package, place.module, setting, &mut vars).signature(signature);
            if !own.context.is_empty() {
                let report = Report::error("E0317", "an operation cannot have constraints")
                    .label(signature.ident.span, "its type uses a trait as a type")
                    .help("let it take a function, or a `dyn` object");
                self.log.reports.push(report);
            }
            let context = params.iter().map(|&ty| Constraint::Has(Pred { of, ty })).collect();
            let vars = [&params[..], &own.vars].concat();
            self[def].scheme = Some(Rc::new(Scheme { vars, context, ty: own.ty }));
        }
    }
}
