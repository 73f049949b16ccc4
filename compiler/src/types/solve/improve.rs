//! Where exactly one instance or dictionary fits what is known of a trait's arguments, it settles
//! the rest.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Goal;
use crate::meter::{self, BUILD, Metered};
use crate::syntax::ModuleId;
use crate::types::heads::Variables;
use crate::types::store::Level;
use crate::types::unify::Answer;
use crate::types::*;

impl Solver<'_> {
    /// The heads of what might meet a constraint, as far as the second.
    pub fn fitting(&mut self, wanted: Pred, givens: Givens) -> Vec<Rc<Scheme>> {
        self.fitting_but(wanted, givens, None)
    }

    /// As `fitting`, without the instances of one module.
    pub fn fitting_but(
        &mut self,
        wanted: Pred,
        givens: Givens,
        left_out: Option<ModuleId>,
    ) -> Vec<Rc<Scheme>> {
        let mut found: Vec<Rc<Scheme>> = Vec::new();
        for given in self.preds_in_scope(givens, wanted).into_iter().metered() {
            let TraitInfo { params, ancestors, .. } = &self.declarations[given.of];
            self.store.substitute(params, &self.store.parts(given.ty));
            let inherited = ancestors.iter().costing(2).filter(|it| it.pred.of == wanted.of);
            let inherited = Vec::from_iter(inherited.map(|it| self.store.copy(it.pred.ty)));
            for ty in inherited.into_iter().chain((given.of == wanted.of).then_some(given.ty)) {
                let is_new = found.iter().all(|it| self.store.same(it.ty, ty) != Answer::Yes);
                if found.len() < 2 && is_new && self.store.same(ty, wanted.ty) != Answer::No {
                    found.push(Scheme::mono(ty));
                }
            }
        }
        meter::spend(2 * BUILD);
        let matching =
            self.declarations.heads.matching(self.store, wanted.of, wanted.ty, Variables::Anything);
        let instances = matching.map(|id| &self[id]);
        let schemes = instances.filter(|it| Some(it.module) != left_out).map(|it| &it.scheme);
        let fits = |it: &&Rc<Scheme>| {
            self.store.fits(it.ty, wanted.ty, &mut FxHashMap::default()) != Answer::No
        };
        found.extend(schemes.filter(fits).take(2).cloned());
        found
    }

    /// Tells whether it settled anything. A type that is still a variable may be meant to stay one,
    /// so it is settled only as a last resort.
    pub fn improve(&mut self, wanted: Pred, givens: Givens, is_last_resort: bool) -> bool {
        let is_open = || matches!(self.store.head(self.store.subject(wanted.ty)), Node::Var(_));
        if !self[wanted.of].has_arguments() || (!is_last_resort && is_open()) {
            return false;
        }
        let [only] = &self.fitting(wanted, givens)[..] else { return false };
        let head = self.store.fresh_copy(only, self.store.level(self.store.find(wanted.ty)));
        let is_settled = match only.vars[..] {
            [] => self.store.same(head, wanted.ty),
            _ => self.store.fits(only.ty, wanted.ty, &mut FxHashMap::default()),
        };
        is_settled == Answer::Maybe
            && !self.store.has_error(wanted.ty)
            && self.store.unify(head, wanted.ty).is_ok()
    }

    pub fn improve_all<'g>(
        &mut self,
        goals: impl IntoIterator<Item = &'g Goal>,
        is_last_resort: bool,
    ) -> bool {
        let improve = |goal: &Goal| match goal.constraint {
            Constraint::Has(pred) => self.improve(pred, goal.givens, is_last_resort),
            Constraint::Any(_) => false,
        };
        goals.into_iter().metered().map(improve).filter(|&has_settled| has_settled).count() > 0
    }

    /// Adds to `vars` those, of level `least` or more, that choosing them will settle: the
    /// arguments of a trait whose type is made of them.
    pub(super) fn add_dependent(&mut self, vars: &mut Vec<Ty>, preds: &[Pred], least: Level) {
        let mut waiting = Vec::from_iter(preds.iter().filter(|pred| self[pred.of].has_arguments()));
        let mut known = FxHashSet::from_iter(vars.iter().copied().filter(|_| !waiting.is_empty()));
        let mut count = usize::MAX;
        while waiting.len() < count && meter::spend(BUILD * waiting.len()) {
            count = waiting.len();
            waiting.retain(|pred| {
                let own = self.store.vars(&[self.store.subject(pred.ty)], least);
                let is_ready = !own.is_empty() && own.iter().all(|var| known.contains(var));
                if is_ready {
                    vars.extend(
                        self.store
                            .vars(&[pred.ty], least)
                            .into_iter()
                            .filter(|&it| known.insert(it)),
                    );
                }
                !is_ready
            });
        }
    }

    /// A trait's arguments wait with its type, if that is for an outer binding to settle.
    pub(super) fn keep_dependent(&mut self, preds: &[Pred], outer: Level, kept: Level) {
        for pred in preds.iter().filter(|pred| self.declarations[pred.of].has_arguments()) {
            let subject = self.store.resolve(self.store.subject(pred.ty));
            if self.store.is_var(subject) && self.store.level(subject) <= outer {
                self.store.lower(pred.ty, kept);
            }
        }
    }
}
