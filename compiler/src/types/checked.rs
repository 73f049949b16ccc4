//! The result of checking, as `elaborate` and the tools see it.

use std::ops::Deref;

use super::*;
use crate::meter::{self, Metered};
use crate::syntax::ast::{ExprId, PatternId};

/// All that has been found out about a package. Only the checker can change one.
#[derive(Clone, Default)]
pub struct Checked {
    pub store: Store,
    pub declarations: Declarations,
    pub dictionaries: Dictionaries,
    pub bodies: Bodies,
}

indexes_declarations!(Checked => declarations);
indexes_dictionaries!(Checked => dictionaries);
indexes!(Checked { LocalId => bodies.locals: Local });

impl Checked {
    pub fn note(&self, module: ModuleId, expr: ExprId) -> Note {
        self.bodies.note(module, expr)
    }

    pub fn pattern_note(&self, module: ModuleId, pattern: PatternId) -> PatternNote {
        self.bodies.notes[module.index()].patterns[pattern.index()]
    }

    pub fn is_function(&self, package: &Package, def: DefId) -> bool {
        self.declarations.is_function(&self.store, package, def)
    }

    /// The arguments of a type, if it is the prelude's type of this name.
    pub fn as_prelude_type(&self, package: &Package, name: &str, ty: Ty) -> Option<Vec<Ty>> {
        self.declarations.as_prelude_type(&self.store, package, name, ty)
    }

    /// One type, for a message.
    pub fn show(&self, package: &Package, ty: Ty) -> String {
        Printer::for_message(&self.store, &self.declarations, package, &[ty]).ty(ty)
    }

    /// A printer for signatures.
    pub fn printer<'c>(&'c self, package: &'c Package) -> Printer<'c> {
        Printer::for_listing(&self.store, &self.declarations, package)
    }

    /// The name and type of each top-level value of a module, in source order.
    pub fn signatures(&self, package: &Package, module: ModuleId) -> Vec<(String, String)> {
        let is_listed = |def: &&Def| {
            def.place.module == module && matches!(def.kind, DefKind::Value | DefKind::Part(..))
        };
        let signature = |def: &Def| {
            let ty = self.printer(package).scheme(def.scheme.as_ref()?);
            meter::hold(ty.len());
            Some((as_prefix(package, def.ident.name), ty))
        };
        self.declarations.defs.iter().costing(2).filter(is_listed).filter_map(signature).collect()
    }
}

/// A finished check, which reads as its result. The library's part of that is filled in as it is
/// asked for, so that a run pays only for what it reaches. Nothing that has been read changes.
pub struct OnDemand(pub(super) Checker);

impl Deref for OnDemand {
    type Target = Checked;

    fn deref(&self) -> &Checked {
        &self.0.checked
    }
}

impl OnDemand {
    pub fn scheme(&mut self, package: &Package, def: DefId) -> Rc<Scheme> {
        self.0.inferrer().scheme(package, def)
    }

    /// The instance as its members see it.
    pub fn inside(&mut self, package: &Package, instance: ImplId) -> Rc<Inside> {
        self.0.inferrer().inside(package, instance)
    }

    /// Makes sure that a definition's body has its notes. A fault in the library is our own.
    pub fn require_body(&mut self, package: &Package, def: DefId) {
        let mut inferrer = self.0.inferrer();
        inferrer.check_def(package, def);
        inferrer.settle_pending(package);
        inferrer.agenda.matches.clear();
        inferrer.agenda.dropped.clear();
        let reports = &inferrer.log.reports;
        assert!(
            reports.is_empty() || meter::is_stopped(),
            "the standard library is faulty: {reports:?}"
        );
    }

    /// See `Declarations::unknown_inspection`.
    pub fn unknown_inspection(&mut self, package: &Package) -> ImplId {
        let Checked { store, declarations, .. } = &mut self.0.checked;
        declarations.unknown_inspection(store, package)
    }

    /// See `Declarations::object_instances`.
    pub fn object_instances(
        &mut self,
        of: TraitId,
        until: Option<ModuleId>,
    ) -> Vec<(ImplId, TraitId)> {
        let Checked { store, declarations, .. } = &mut self.0.checked;
        declarations.object_instances(store, of, until)
    }
}
