//! Replaces the variables in a type, without native recursion: a file may nest it to any depth.

use std::collections::HashMap;

use super::table::{children, with_children};
use super::{Budget, Mismatch, TypeTable};
use gneiss_bytecode::{Type, TypeId};

impl TypeTable {
    /// Replaces each variable that `value_of` knows.
    pub fn substitute(
        &mut self,
        root: TypeId,
        value_of: &dyn Fn(u32) -> Option<TypeId>,
        budget: &mut Budget,
    ) -> Result<TypeId, Mismatch> {
        // Keeps the work linear when parts are shared.
        let mut done = HashMap::new();
        let mut pending = vec![(root, false)];
        while let Some((ty, are_parts_done)) = pending.pop() {
            if !self.has_variables(ty) || done.contains_key(&ty) {
                continue;
            }
            let parts = children(self.node(ty)).into_iter();
            if are_parts_done {
                let parts = parts.map(|part| done.get(&part).copied().unwrap_or(part)).collect();
                done.insert(ty, self.rebuild(ty, parts, value_of, budget)?);
            } else {
                budget.spend_on_node(parts.len())?;
                pending.push((ty, true));
                pending.extend(parts.map(|part| (part, false)));
            }
        }
        Ok(done.get(&root).copied().unwrap_or(root))
    }

    fn rebuild(
        &mut self,
        ty: TypeId,
        parts: Vec<TypeId>,
        value_of: &dyn Fn(u32) -> Option<TypeId>,
        budget: &mut Budget,
    ) -> Result<TypeId, Mismatch> {
        let value = if let Type::Var(index, _) = self.node(ty) { value_of(*index) } else { None };
        let node = match value.map(|value| (value, self.node(value))) {
            // A variable that stands for a type constructor gives it the rest of its arguments.
            Some((_, head @ (Type::Named(_, first) | Type::Var(_, first))))
                if !parts.is_empty() =>
            {
                budget.spend(first.len())?;
                with_children(head, [&first[..], &parts].concat())
            }
            Some((whole, _)) => return Ok(whole),
            None => with_children(self.node(ty), parts),
        };
        Ok(self.intern(node))
    }
}
