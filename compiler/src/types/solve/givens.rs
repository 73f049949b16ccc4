//! What the dictionaries in scope provide, through supertraits and alternatives.

use crate::resolve::TraitId;
use crate::types::unify::Answer;
use crate::types::*;

impl Checker {
    /// Whether a dictionary for `given` holds one for `wanted`.
    pub(in crate::types) fn entails(&self, given: Pred, wanted: Pred) -> bool {
        self.provides(given, wanted) == Answer::Yes
    }

    fn provides(&self, given: Pred, wanted: Pred) -> Answer {
        if self[given.of].implies(wanted.of) {
            self.store.same(given.ty, wanted.ty)
        } else {
            Answer::No
        }
    }

    /// Drops duplicates, and whatever a supertrait of another gives.
    pub(in crate::types) fn without_implied(&self, preds: Vec<Pred>) -> Vec<Pred> {
        let mut kept: Vec<Pred> = Vec::new();
        for pred in preds {
            if !kept.iter().any(|&other| self.entails(other, pred)) {
                kept.retain(|&other| !self.entails(pred, other));
                kept.push(pred);
            }
        }
        kept
    }

    /// The steps from a dictionary of `from` to that of a trait which it implies: at each, a trait
    /// and the slot of one of its supertraits.
    pub fn super_path(&self, mut from: TraitId, to: TraitId) -> Vec<(TraitId, u16)> {
        let mut path = Vec::new();
        while from != to {
            let mut supers = self[from].supers.iter().zip(0..);
            let (&next, slot) = supers.find(|it| self[*it.0].implies(to)).expect("it is implied");
            path.push((from, slot));
            from = next;
        }
        path
    }

    fn upcast(&mut self, recipe: Evidence, from: TraitId, to: TraitId) -> Evidence {
        let path = self.super_path(from, to);
        let step = |recipe, (of, slot)| Evidence::Super(self.add_evidence(recipe), of, slot);
        path.into_iter().fold(recipe, step)
    }

    /// The entries in scope, innermost first, without those that a narrower one hides.
    fn in_scope(&self, givens: Givens) -> Vec<Given> {
        let (mut found, mut narrowed) = (Vec::new(), Vec::new());
        for given in
            std::iter::successors(givens.map(|id| self[id]), |it| it.outer.map(|id| self[id]))
        {
            if !narrowed.contains(&given.dict) {
                narrowed
                    .extend(matches!(self[given.dict], Constraint::Any(_)).then_some(given.dict));
                found.push(given);
            }
        }
        found
    }

    pub(super) fn find_given(&mut self, wanted: Pred, givens: Givens) -> Result<Evidence, Answer> {
        let mut best = Answer::No;
        for given in self.in_scope(givens) {
            let all = match &self[given.dict] {
                Constraint::Any(all) => all.clone(),
                Constraint::Has(pred) => {
                    match self.provides(*pred, wanted) {
                        Answer::Yes => {
                            return Ok(self.upcast(
                                Evidence::Param(given.dict),
                                pred.of,
                                wanted.of,
                            ));
                        }
                        answer => best = best.max(answer),
                    }
                    continue;
                }
            };
            // It is certain only if every alternative that is still possible has it.
            let part = |alternative: u16| {
                let mut parts = all[usize::from(alternative)].iter().zip(0..);
                let (pred, part) = parts.find(|it| self.entails(*it.0, wanted))?;
                Some((alternative, part, pred.of))
            };
            let Some(parts) = given.alternatives().map(part).collect::<Option<Vec<_>>>() else {
                continue;
            };
            let case = |(alternative, part, of)| {
                let recipe =
                    self.upcast(Evidence::Part(given.dict, alternative, part), of, wanted.of);
                (alternative, self.add_evidence(recipe))
            };
            let cases: Vec<_> = parts.into_iter().map(case).collect();
            return Ok(match cases[..] {
                [(_, only)] => Evidence::Same(only),
                _ => Evidence::Split(given.dict, cases),
            });
        }
        Err(best)
    }

    /// The parameters in scope that may hold several alternatives about the variables of `types`.
    pub(in crate::types) fn open_choices(&mut self, givens: Givens, types: &[Ty]) -> Vec<Given> {
        let mut open = self.in_scope(givens);
        open.retain(|given| given.possible.count_ones() > 1);
        let vars = self.store.unknowns(types);
        open.retain(|given| {
            let types = self[given.dict].types();
            self.store.unknowns(&types).iter().any(|var| vars.contains(var))
        });
        open
    }
}
