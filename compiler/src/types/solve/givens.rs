//! What the dictionaries in scope provide, through supertraits and alternatives.

use crate::types::unify::Answer;
use crate::types::*;

impl Solver<'_> {
    /// Drops duplicates, and whatever a supertrait of another gives.
    pub fn without_implied(&self, preds: Vec<Pred>) -> Vec<Pred> {
        let mut kept: Vec<Pred> = Vec::new();
        for pred in preds {
            if !kept.iter().any(|&other| self.declarations.entails(self.store, other, pred)) {
                kept.retain(|&other| !self.declarations.entails(self.store, pred, other));
                kept.push(pred);
            }
        }
        kept
    }

    fn upcast(&mut self, recipe: Evidence, from: Pred, to: Pred) -> Evidence {
        let path = self.declarations.route(self.store, from, to).1.cloned();
        let path = path.unwrap_or_else(|| self.declarations.super_path(from.of, to.of));
        let step =
            |recipe, (of, slot)| Evidence::Super(self.dictionaries.add_evidence(recipe), of, slot);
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

    /// All that the dictionaries in scope may provide directly.
    pub(super) fn preds_in_scope(&self, givens: Givens) -> Vec<Pred> {
        let preds = |given: Given| match &self[given.dict] {
            Constraint::Has(pred) => vec![*pred],
            Constraint::Any(all) => {
                given.alternatives().flat_map(|it| all[usize::from(it)].clone()).collect()
            }
        };
        self.in_scope(givens).into_iter().flat_map(preds).collect()
    }

    pub(super) fn find_given(&mut self, wanted: Pred, givens: Givens) -> Result<Evidence, Answer> {
        let mut best = Answer::No;
        for given in self.in_scope(givens) {
            let all = match &self[given.dict] {
                Constraint::Any(all) => all.clone(),
                Constraint::Has(pred) => {
                    match self.declarations.provides(self.store, *pred, wanted) {
                        Answer::Yes => {
                            return Ok(self.upcast(Evidence::Param(given.dict), *pred, wanted));
                        }
                        answer => best = best.max(answer),
                    }
                    continue;
                }
            };
            // It is certain only if every alternative that is still possible has it.
            let part = |alternative: u16| {
                let mut parts = all[usize::from(alternative)].iter().zip(0..);
                let (pred, part) =
                    parts.find(|it| self.declarations.entails(self.store, *it.0, wanted))?;
                Some((alternative, part, *pred))
            };
            let Some(parts) = given.alternatives().map(part).collect::<Option<Vec<_>>>() else {
                continue;
            };
            let case = |(alternative, part, of)| {
                let recipe = self.upcast(Evidence::Part(given.dict, alternative, part), of, wanted);
                (alternative, self.dictionaries.add_evidence(recipe))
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
    pub fn open_choices(&mut self, givens: Givens, types: &[Ty]) -> Vec<Given> {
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
