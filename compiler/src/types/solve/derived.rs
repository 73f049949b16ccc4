//! Finds the least context that each derived instance needs.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::meter::{self, BUILD, Metered};
use crate::types::*;

impl Solver<'_> {
    /// Grows each context until it serves the fields. A context that grows is a reason to look again
    /// at the instances that used it, and only at those.
    pub fn infer_derived_contexts(
        &mut self,
        package: &Package,
        derived: impl DoubleEndedIterator<Item = ImplId>,
    ) {
        let mut waiting: Vec<_> =
            derived.rev().filter(|&id| !self[id].scheme.vars.is_empty()).collect();
        let mut users: FxHashMap<ImplId, FxHashSet<ImplId>> = FxHashMap::default();
        while let Some(id) = waiting.pop()
            && meter::spend(8 * BUILD)
        {
            let Instance { of, ref scheme, source: Origin::Derived(data, _), .. } = self[id] else {
                continue;
            };
            let scheme = scheme.clone();
            let fields = self[data].shape.ctors().iter().flat_map(|&ctor| self[ctor].fields.iter());
            let supers = self[of].supers.iter().map(|it| Pred { of: it.of, ty: scheme.ty });
            let goals: Vec<_> = fields.map(|&ty| Pred { of, ty }).chain(supers).collect();
            let first_evidence = self.dictionaries.evidence.len();
            let mut needed = self.residue(package, &goals);
            for evidence in self.dictionaries.evidence.drain(first_evidence..) {
                if let Evidence::Instance(used, _) = evidence {
                    users.entry(used).or_default().insert(id);
                    meter::spend(BUILD);
                }
            }
            let known: Vec<_> = scheme.context.iter().flat_map(Constraint::preds).collect();
            needed.retain(|&pred| {
                self.store.is_smaller(pred.ty, scheme.ty)
                    && !known
                        .iter()
                        .metered()
                        .any(|&it| self.declarations.entails(self.store, it, pred))
            });
            if !needed.is_empty() {
                let context = self.without_implied([known, needed].concat());
                let context = context.into_iter().map(Constraint::Has).collect();
                self[id].scheme = Rc::new(Scheme { context, ..(*scheme).clone() });
                waiting.extend(users.remove(&id).into_iter().flatten());
            }
            self.declarations.blame_instance(package, id);
        }
    }
}
