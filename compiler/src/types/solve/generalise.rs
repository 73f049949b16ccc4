//! Turns the types of a group of bindings into schemes, and defaults what nothing determines.

use std::hash::BuildHasher;
use std::rc::Rc;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Goal;
use crate::meter::{self, BUILD, Metered, VISIT};
use crate::source::Span;
use crate::stack::deeper;
use crate::syntax::{ModuleId, Package};
use crate::types::limits::{self, TYPE_NODES};
use crate::types::store::{GROUND, INSTANCE, Level, TOP};
use crate::types::unify::Answer;
use crate::types::*;

/// What evaluating a binding may do, which decides whether it can have more than one type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Evaluation {
    Value,
    /// It names a constant that an instance computes, which could make a `Ref`. That is safe only
    /// if the binding takes a dictionary itself, and so is evaluated again at each use.
    Overloaded,
    Computation,
}

#[derive(Clone, Copy, Debug)]
pub struct Member {
    pub ty: Ty,
    pub evaluation: Evaluation,
    pub span: Span,
}

pub struct Generalised {
    pub members: Vec<(Rc<Scheme>, Option<Rc<Abstraction>>)>,
    /// The goals that are about outer variables only.
    pub deferred: Vec<Goal>,
}

impl Solver<'_> {
    /// Generalises over the variables deeper than `outer`. With `takes_dicts` false, as for the
    /// variables of a pattern, those that are constrained stay as they are. `is_faulty` says that an
    /// error has been reported, which may be why a variable is undetermined.
    pub fn generalise(
        &mut self,
        package: &Package,
        members: &[Member],
        goals: Vec<Goal>,
        outer: Level,
        (takes_dicts, is_faulty): (bool, bool),
    ) -> Generalised {
        // No variable may stay open at the level of an instance, whose own variables are rigid.
        let kept = if outer == INSTANCE { TOP } else { outer };
        let types: Vec<_> = members.iter().map(|member| member.ty).collect();
        let mut goals = self.solve(package, goals);
        if !goals.is_empty() {
            goals = self.default_undetermined(package, goals, (outer, kept), &types, is_faulty);
        }
        let is_inner = |cx: &mut Self, goal: &Goal| {
            !cx.store.vars(&goal.constraint.types(), outer + 1).is_empty()
        };
        let is_redone = members.len() == 1 && goals.iter().any(|goal| is_inner(self, goal));
        let limit =
            if is_redone && takes_dicts { Evaluation::Overloaded } else { Evaluation::Value };
        let mut takes_dicts = takes_dicts;
        for member in members {
            if self.evaluation_at(member.evaluation, member.ty) > limit {
                self.store.lower(member.ty, kept);
                takes_dicts = false;
            }
        }
        if !takes_dicts {
            let types: Vec<_> = goals.iter().flat_map(|goal| goal.constraint.types()).collect();
            types.into_iter().for_each(|ty| self.store.lower(ty, kept));
        }
        let (own, deferred): (Vec<_>, Vec<_>) =
            goals.into_iter().partition(|it| is_inner(self, it));
        let dicts = self.abstract_over(&own);
        for ty in dicts.iter().flat_map(|&dict| self[dict].types()).collect::<Vec<_>>() {
            self.store.generalise(ty, outer);
        }
        let mut is_reported = is_faulty;
        let member = |&member| self.scheme_of(package, member, outer, &dicts, &mut is_reported);
        Generalised { members: members.iter().map(member).collect(), deferred }
    }

    /// An overloaded constant is as good as a value at a type in which no `Ref` or function can hide.
    /// One can hide in any `f a`, whoever is to choose `f`.
    pub fn evaluation_at(&mut self, evaluation: Evaluation, ty: Ty) -> Evaluation {
        if evaluation != Evaluation::Overloaded {
            return evaluation;
        }
        let (mut pending, mut seen) = (vec![ty], FxHashSet::default());
        while let Some(ty) = pending.pop()
            && meter::spend(BUILD)
        {
            if !self.store.applied_vars(&[ty]).is_empty() {
                return evaluation;
            }
            for part in self.store.nodes(&[ty], GROUND) {
                match self.store.node(part) {
                    Node::Con(Head::Arrow) => return evaluation,
                    Node::Con(Head::Named(id)) if part != Ty::LIST && seen.insert(id) => {
                        let ctors = self[id].shape.ctors();
                        if self.declarations.has_var_fields(id)
                            || (ctors.is_empty() && !self[id].params.is_empty())
                        {
                            return evaluation;
                        }
                        pending.extend(
                            ctors.iter().metered().flat_map(|&ctor| self[ctor].fields.iter()),
                        );
                    }
                    _ => {}
                }
            }
        }
        Evaluation::Value
    }

    /// Makes the fewest parameters that meet the goals, and meets them.
    fn abstract_over(&mut self, goals: &[Goal]) -> Vec<DictId> {
        let plain = goals.iter().filter(|goal| matches!(goal.constraint, Constraint::Has(_)));
        let preds = self.without_implied(plain.flat_map(|goal| goal.constraint.preds()).collect());
        let mut givens = None;
        let mut dicts = self.assume(&mut givens, preds.into_iter().map(Constraint::Has).collect());
        let mut choices = foldhash::HashMap::<u64, Vec<DictId>>::default();
        for goal in goals.iter().costing(BUILD) {
            self[goal.evidence] = match &goal.constraint {
                Constraint::Has(pred) => {
                    self.find_given(*pred, givens).unwrap_or(Evidence::Pending)
                }
                Constraint::Any(all) => {
                    let fingerprint = |sum, pred: Pred| {
                        FxBuildHasher.hash_one((sum, pred.of, self.store.fingerprint(pred.ty)))
                    };
                    let alike =
                        choices.entry(goal.constraint.preds().fold(0, fingerprint)).or_default();
                    let known =
                        alike.iter().copied().costing(BUILD).find(|&dict| self.offers(dict, all));
                    let dict = known
                        .unwrap_or_else(|| self.dictionaries.add_dict(goal.constraint.clone()));
                    dicts.extend(known.is_none().then_some(dict));
                    alike.extend(known.is_none().then_some(dict));
                    Evidence::Param(dict)
                }
            };
        }
        dicts
    }

    /// Whether a parameter has exactly these alternatives.
    fn offers(&self, dict: DictId, all: &Alternatives) -> bool {
        let Constraint::Any(own) = &self[dict] else { return false };
        let same =
            |(a, b): (&Pred, &Pred)| a.of == b.of && self.declarations.entails(self.store, *a, *b);
        own.iter().map(Vec::len).eq(all.iter().map(Vec::len))
            && own.iter().flatten().zip(all.iter().flatten()).all(same)
    }

    fn scheme_of(
        &mut self,
        package: &Package,
        Member { ty, span, .. }: Member,
        outer: Level,
        dicts: &[DictId],
        is_reported: &mut bool,
    ) -> (Rc<Scheme>, Option<Rc<Abstraction>>) {
        if !(meter::make(2 * BUILD + BUILD * dicts.len())) {
            return (Scheme::mono(Ty::ERROR), None);
        }
        if self.store.generalise(ty, outer) > TYPE_NODES {
            self.log.reports.push(limits::type_too_large(TYPE_NODES, span));
            return (Scheme::mono(Ty::ERROR), None);
        }
        let mut vars = self.store.vars(&[ty], GENERIC);
        let preds = Vec::from_iter(dicts.iter().flat_map(|&dict| self[dict].preds()).metered());
        self.add_dependent(&mut vars, &preds, GENERIC);
        let mut abstraction = Abstraction::default();
        let (mut foreign, mut held) = (Vec::new(), meter::Held::default());
        meter::make(size_of_val(&vars[..]));
        let own = FxHashSet::from_iter(vars.iter().copied().filter(|_| !dicts.is_empty()));
        for &dict in dicts {
            let mut absent = self.store.vars(&self[dict].types(), GENERIC);
            absent.retain(|var| !own.contains(var));
            if absent.is_empty() {
                abstraction.params.push(dict)
            } else {
                held.add(size_of_val(&absent[..]));
                foreign.push((dict, absent))
            }
        }
        for (dict, absent) in foreign.into_iter().metered() {
            let constraint = self[dict].clone();
            let evidence = self.dictionaries.add_evidence(Evidence::Pending);
            let mut goal =
                Goal::new(constraint.clone(), evidence, None, (super::Cause::Annotation, span));
            if absent.iter().all(|&var| self.may_default(package, var, &constraint)) {
                self.store.substitute(&absent, &vec![Ty::INT; absent.len()]);
                goal.constraint = constraint.map(|ty| self.store.copy(ty));
                goal.givens = abstraction
                    .params
                    .iter()
                    .metered()
                    .fold(None, |outer, &it| self.dictionaries.add_given(outer, it, 1));
                if self.solve(package, vec![goal.clone()]).is_empty() {
                    abstraction.defaulted.push((dict, evidence));
                    continue;
                }
            }
            if !std::mem::replace(is_reported, true) {
                let report = self.ambiguous(package, absent[0], &[&goal]);
                self.log.reports.push(report);
            }
        }
        let context = abstraction.params.iter().map(|&dict| self[dict].clone()).collect();
        (Rc::new(Scheme { vars, context, ty }), (!dicts.is_empty()).then(|| Rc::new(abstraction)))
    }

    /// Whether `Int` would do for a variable, as far as this constraint goes.
    fn may_default(&mut self, package: &Package, var: Ty, constraint: &Constraint) -> bool {
        !self.store.applied_vars(&constraint.types()).contains(&var)
            && constraint.preds().metered().all(|pred| {
                self[pred.of].place.module == ModuleId::PRELUDE
                    && self.holds(package, Pred { ty: Ty::INT, ..pred }, None) == Answer::Yes
            })
    }

    /// Settles each variable of the goals that is deeper than `outer` and that `types` do not
    /// determine: by the only instance that fits, as `Int`, or as an error. Gives the goals that are left.
    fn default_undetermined(
        &mut self,
        package: &Package,
        goals: Vec<Goal>,
        (outer, kept): (Level, Level),
        types: &[Ty],
        is_faulty: bool,
    ) -> Vec<Goal> {
        let preds = Vec::from_iter(goals.iter().flat_map(|goal| goal.constraint.preds()));
        self.keep_dependent(&preds, outer, kept);
        let mut determined = self.store.vars(types, outer + 1);
        self.add_dependent(&mut determined, &preds, outer + 1);
        let determined = FxHashSet::from_iter(determined);
        let (mut vars, mut about) = (Vec::new(), FxHashMap::<Ty, Vec<&Goal>>::default());
        let mut held = meter::Held::default();
        for goal in goals.iter().metered() {
            for var in self.store.vars(&goal.constraint.types(), outer + 1) {
                if !determined.contains(&var) && self.store.level(var) != GENERIC {
                    vars.extend((!about.contains_key(&var)).then_some(var));
                    held.add(2 * VISIT);
                    about.entry(var).or_default().push(goal);
                }
            }
        }
        if vars.is_empty() {
            return goals;
        }
        if self.improve_all(vars.iter().flat_map(|var| about[var].iter().copied()), true) {
            let goals = self.solve(package, goals);
            return deeper(|| {
                self.default_undetermined(package, goals, (outer, kept), types, is_faulty)
            });
        }
        for var in vars.into_iter().costing(BUILD) {
            let mut goals = about.remove(&var).unwrap_or_default();
            let Some(obstacle) =
                goals.iter().rposition(|goal| !self.may_default(package, var, &goal.constraint))
            else {
                self.store.link(var, Ty::INT);
                continue;
            };
            goals.swap(0, obstacle);
            let mut types = goals.iter().metered().flat_map(|goal| goal.constraint.types());
            let is_explained = is_faulty || types.any(|ty| self.store.has_error(ty));
            drop(types);
            if !is_explained {
                let report = self.ambiguous(package, var, &goals);
                self.log.reports.push(report);
            }
            self.store.link(var, Ty::ERROR);
        }
        let mut left = self.solve(package, goals);
        left.retain(|goal| !goal.constraint.preds().any(|pred| self.store.has_error(pred.ty)));
        left
    }

    /// Meets goals that nothing more can settle.
    pub fn settle(&mut self, package: &Package, goals: Vec<Goal>) {
        let goals = self.solve(package, goals);
        self.default_undetermined(package, goals, (GROUND, TOP), &[], false);
    }
}
