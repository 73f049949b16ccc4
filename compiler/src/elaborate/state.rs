//! The top-level values that can change, which a reload carries from one `Vm` to the next.

use rustc_hash::FxHashSet;

use super::Elaborator;
use crate::core::State;
use crate::resolve::DefId;
use crate::types::*;

/// The built-in types whose values never change, though their items may.
const IMMUTABLE: [&str; 7] = ["Int", "Float", "Bool", "Char", "String", "Bytes", "List"];

impl Elaborator<'_, '_> {
    pub(super) fn add_state(&mut self) {
        let mut immutable = FxHashSet::default();
        for def in (0..self.cx.declarations.defs.len()).map(DefId::new) {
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
            if is_var || scheme.vars.is_empty() && self.may_change(scheme.ty, &mut immutable) {
                let ty = self.host_type(&[], scheme.ty);
                let ty = if is_var { self.host_reference(ty) } else { ty };
                self.forms.program.state.push(State { name: value.name, ty, global });
            }
        }
    }

    /// Whether a value of the type could hold anything mutable, as a closure could. `immutable`
    /// has the types that are known not to, and keeps the work linear.
    fn may_change(&self, ty: Ty, immutable: &mut FxHashSet<Ty>) -> bool {
        let (store, mut seen, mut pending) = (&self.cx.store, FxHashSet::default(), vec![ty]);
        while let Some(ty) = pending.pop().map(|ty| store.resolve(ty)) {
            if immutable.contains(&ty) || !seen.insert(ty) {
                continue;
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
            pending.extend(info.shape.ctors().iter().flat_map(|&it| self.cx[it].fields.iter()));
        }
        immutable.extend(seen);
        false
    }
}
