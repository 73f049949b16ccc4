//! What the dictionaries in scope provide, through supertraits and alternatives.

use std::borrow::Cow;
use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use crate::meter::{self, BUILD, Metered};
use crate::types::providers::{Batch, Providers};
use crate::types::unify::Answer;
use crate::types::*;

/// So many dictionaries are searched quicker without a table.
const UNINDEXED: usize = 12;

/// How a dictionary in scope provides a constraint.
enum Provision {
    Whole(Pred),
    /// For each alternative that is still possible, the part that does.
    Parts(Vec<(u16, u16, Pred)>),
}

impl Solver<'_> {
    /// Makes a parameter for each constraint, and puts them in scope.
    pub fn assume(&mut self, givens: &mut Givens, context: Vec<Constraint>) -> Vec<DictId> {
        let mut batch =
            (context.len() > UNINDEXED).then(|| Batch { outer: *givens, ..Batch::default() });
        let assume_one = |constraint: Constraint| {
            let possible = match &constraint {
                Constraint::Has(_) => 1,
                Constraint::Any(alternatives) => u64::MAX >> (64 - alternatives.len()),
            };
            let dict = self.dictionaries.add_dict(constraint);
            *givens = self.dictionaries.add_given(*givens, dict, possible);
            if let Some((batch, id)) = batch.as_mut().zip(*givens) {
                self.file(batch, id);
            }
            dict
        };
        let dicts = context.into_iter().map(assume_one).collect();
        self.dictionaries.batches.extend(givens.zip(batch.map(Rc::new)));
        dicts
    }

    fn file(&mut self, batch: &mut Batch, id: GivenId) {
        let constraint = &self.dictionaries[self.dictionaries[id].dict];
        for pred in constraint.preds().metered() {
            batch.providers.add(self.store, self.declarations, pred, id);
        }
        if let Constraint::Any(_) = constraint {
            for var in self.store.unknowns(&constraint.types()) {
                meter::make(BUILD);
                batch.choices.entry(var).or_default().push(id);
            }
        }
    }

    /// Drops duplicates, and whatever a supertrait of another gives.
    pub fn without_implied(&self, preds: Vec<Pred>) -> Vec<Pred> {
        if preds.len() < 2 {
            return preds;
        }
        // What implies another is thus met before it.
        let mut order = Vec::from_iter(0..preds.len());
        order.sort_by_key(|&at| Reverse(self[preds[at].of].implied.len()));
        let mut kept = Providers::default();
        meter::scratch(|| {
            order.retain(|&at| {
                let mut rivals = kept.of(self.store, preds[at]).iter().metered();
                let is_new =
                    !rivals.any(|&other| self.declarations.entails(self.store, other, preds[at]));
                drop(rivals);
                if is_new {
                    kept.add(self.store, self.declarations, preds[at], preds[at]);
                }
                is_new
            });
        });
        order.sort_unstable();
        order.into_iter().map(|at| preds[at]).collect()
    }

    fn upcast(&mut self, recipe: Evidence, from: Pred, to: Pred) -> Evidence {
        if from.of == to.of {
            return recipe;
        }
        let ancestor = self.declarations.route(self.store, from, to).1;
        Evidence::Super(
            self.dictionaries.add_evidence(recipe),
            from.of,
            ancestor.map_or(Ascent::To(to.of), Ascent::Ancestor),
        )
    }

    /// The entries in scope, innermost first, without those that a narrower one hides. Of a batch,
    /// only those that `select` gives, unless it gives `None`.
    fn in_scope<'s>(
        &'s self,
        mut next: Givens,
        select: impl Fn(&'s Batch) -> Option<Cow<'s, [GivenId]>>,
    ) -> impl Iterator<Item = Given> {
        let (mut selected, mut left) = (Cow::Borrowed(&[][..]), 0);
        let all = std::iter::from_fn(move || {
            while left == 0 {
                let id = next?;
                let batch = self.dictionaries.batches.get(&id);
                let Some((batch, ids)) = batch.and_then(|it| Some((it, select(it)?))) else {
                    next = self[id].outer;
                    return Some(self[id]);
                };
                (next, left, selected) = (batch.outer, ids.len(), ids);
            }
            left -= 1;
            Some(self[selected[left]])
        });
        let mut narrowed = FxHashSet::default();
        all.costing(BUILD / 2).filter(move |it| {
            matches!(self[it.dict], Constraint::Has(_)) || narrowed.insert(it.dict)
        })
    }

    /// At least the entries that could come to provide `wanted`.
    fn bearing_on(&self, wanted: Pred, givens: Givens) -> impl Iterator<Item = Given> {
        let is_settled = matches!(self.store.node(self.store.subject(wanted.ty)), Node::Rigid(_));
        self.in_scope(givens, move |batch| {
            is_settled.then(|| batch.providers.of(self.store, wanted).into())
        })
    }

    /// What the dictionaries in scope may provide directly, as far as that could bear on `wanted`.
    pub(super) fn preds_in_scope(&self, givens: Givens, wanted: Pred) -> Vec<Pred> {
        let preds = |given: Given| match &self[given.dict] {
            Constraint::Has(pred) => vec![*pred],
            Constraint::Any(all) => {
                given.alternatives().flat_map(|it| all[usize::from(it)].clone()).collect()
            }
        };
        self.bearing_on(wanted, givens).flat_map(preds).costing(BUILD).collect()
    }

    /// Whether a dictionary in scope may turn out to provide it, once more variables are settled.
    pub(super) fn may_be_given(&self, wanted: Pred, givens: Givens) -> bool {
        self.bearing_on(wanted, givens).any(|given| {
            matches!(self[given.dict], Constraint::Has(pred) if self.declarations.provides(self.store, pred, wanted) == Answer::Maybe)
        })
    }

    pub(super) fn find_given(&mut self, wanted: Pred, givens: Givens) -> Option<Evidence> {
        givens?;
        let (dict, provision) = self
            .in_scope(givens, |batch| Some(batch.providers.of(self.store, wanted).into()))
            .find_map(|given| Some((given.dict, self.provision(given, wanted)?)))?;
        let parts = match provision {
            Provision::Whole(pred) => {
                return Some(self.upcast(Evidence::Param(dict), pred, wanted));
            }
            Provision::Parts(parts) => parts,
        };
        let case = |(alternative, part, of)| {
            let recipe = self.upcast(Evidence::Part(dict, alternative, part), of, wanted);
            (alternative, self.dictionaries.add_evidence(recipe))
        };
        let cases: Vec<_> = parts.into_iter().map(case).collect();
        Some(match cases[..] {
            [(_, only)] => Evidence::Same(only),
            _ => Evidence::Split(dict, cases),
        })
    }

    fn provision(&self, given: Given, wanted: Pred) -> Option<Provision> {
        let entails = |pred| self.declarations.entails(self.store, pred, wanted);
        let all = match &self[given.dict] {
            Constraint::Has(pred) => return entails(*pred).then_some(Provision::Whole(*pred)),
            Constraint::Any(all) => all,
        };
        // It is certain only if every alternative that is still possible has it.
        let part = |alternative: u16| {
            let mut parts = all[usize::from(alternative)].iter().zip(0..=u16::MAX).metered();
            let (pred, part) = parts.find(|it| entails(*it.0))?;
            Some((alternative, part, *pred))
        };
        given.alternatives().map(part).collect::<Option<_>>().map(Provision::Parts)
    }

    /// The parameters in scope that may hold several alternatives about the variables of `types`.
    pub fn open_choices(&mut self, givens: Givens, types: &[Ty]) -> Vec<Given> {
        let vars = FxHashSet::from_iter(self.store.unknowns(types));
        let mentioning = |batch: &Batch| {
            let ids = vars.iter().metered().filter_map(|var| batch.choices.get(var)).flatten();
            let mut ids = Vec::from_iter(ids.copied().costing(BUILD));
            ids.sort_unstable();
            Some(ids.into())
        };
        let mut open = Vec::from_iter(self.in_scope(givens, mentioning));
        open.retain(|given| {
            given.possible.count_ones() > 1 && {
                let types = self[given.dict].types();
                self.store.unknowns(&types).iter().any(|var| vars.contains(var))
            }
        });
        open
    }
}
