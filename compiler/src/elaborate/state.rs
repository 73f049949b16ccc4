//! The top-level values that can change, which a reload carries from one `Vm` to the next.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Elaborator;
use crate::core::State;
use crate::meter::{self, BUILD, Metered};
use crate::resolve::DefId;
use crate::types::*;

/// The built-in types whose values never change, though their items may.
const IMMUTABLE: [&str; 7] = ["Int", "Float", "Bool", "Char", "String", "Bytes", "List"];

impl Elaborator<'_, '_> {
    pub(super) fn add_state(&mut self) {
        let mut known = FxHashMap::default();
        for def in (0..self.cx.declarations.defs.len()).map(DefId::new).metered() {
            let Def { kind: DefKind::Value | DefKind::Part(..), place, .. } = self.cx[def] else {
                continue;
            };
            let Some(&global) = self.globals.get(&def) else { continue };
            let value = self.forms.program.globals[global.index()];
            if self.package[place.module].is_library || value.is_function() {
                continue;
            }
            let scheme = self.cx.scheme(self.package, def);
            let is_var = self.cx.declarations.is_var(self.package, def);
            if is_var || scheme.vars.is_empty() && self.may_change(scheme.ty, &mut known) {
                let ty = self.host_type(&[], scheme.ty);
                let ty = if is_var { self.host_reference(ty) } else { ty };
                self.forms.program.state.push(State { name: value.name, ty, global });
            }
            self.cx.declarations.blame(self.package, def);
        }
    }

    /// Whether a value of the type could hold anything mutable, as a closure could. `known` has
    /// the answers so far, and keeps the work linear.
    fn may_change(&self, ty: Ty, known: &mut FxHashMap<Ty, bool>) -> bool {
        let mut seen = FxHashSet::default();
        let may_change = self.reaches_mutable(ty, known, &mut seen);
        if may_change {
            known.insert(self.cx.store.resolve(ty), true);
        } else {
            known.extend(seen.into_iter().map(|part| (part, false)));
        }
        may_change
    }

    fn reaches_mutable(
        &self,
        ty: Ty,
        known: &FxHashMap<Ty, bool>,
        seen: &mut FxHashSet<Ty>,
    ) -> bool {
        let (store, mut pending) = (&self.cx.store, vec![ty]);
        while let Some(ty) = pending.pop().map(|ty| store.resolve(ty))
            && meter::spend(BUILD)
        {
            match known.get(&ty) {
                Some(true) => return true,
                None if seen.insert(ty) => {}
                _ => continue,
            }
            let (head, arguments) = store.spine(ty);
            pending.extend(arguments);
            let id = match store.constructor(head) {
                Some(Head::Named(id)) => id,
                Some(Head::Arrow | Head::Dyn(_)) => return true,
                _ => continue,
            };
            let info = &self.cx[id];
            let is_mutable = match info.shape {
                Shape::Builtin => !IMMUTABLE.contains(&&self.package.names[info.ident.name]),
                Shape::Extern(_) => true,
                _ => self.cx.declarations.has_var_fields(id),
            };
            if is_mutable {
                return true;
            }
            pending.extend(
                info.shape
                    .ctors()
                    .iter()
                    .metered()
                    .flat_map(|&it| self.cx[it].fields.iter())
                    .costing(1),
            );
        }

        false
    }
}
