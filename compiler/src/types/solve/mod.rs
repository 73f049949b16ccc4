//! Reduces constraints by the dictionaries in scope and by instances, recording how.
//!
//! Invariant: the search binds no type variable, so it can be tried and its result thrown away. It
//! ends because every instance's context is smaller than its head. Only `improve` binds variables.

mod derived;
mod errors;
mod generalise;
mod givens;
mod improve;

use rustc_hash::FxHashMap;

pub use generalise::{Evaluation, Member};

use super::heads::Variables;
use super::limits::{self, SEARCH_STEPS};
use super::unify::Answer;
use super::*;
use crate::meter::{self, BUILD, Held, Metered};
use crate::stack::deeper;

/// What asks for a constraint.
#[derive(Clone, Copy, Debug)]
pub enum Cause {
    Use(Name),
    Interpolation,
    Bind,
    /// Some syntax, as a message calls it.
    Form(&'static str),
    Object,
    Annotation,
    Supertrait(ImplId),
    /// A field of a type that derives this instance.
    Field(ImplId),
}

#[derive(Clone, Debug)]
pub struct Goal {
    pub constraint: Constraint,
    pub evidence: EvidenceId,
    pub givens: Givens,
    pub cause: Cause,
    pub span: Span,
    /// The goals that led here through instances, outermost first; cut short in the middle.
    path: Vec<Pred>,
}

impl Goal {
    pub fn new(
        constraint: Constraint,
        evidence: EvidenceId,
        givens: Givens,
        why: (Cause, Span),
    ) -> Goal {
        Goal { constraint, evidence, givens, cause: why.0, span: why.1, path: Vec::new() }
    }

    fn leading_to(&self, constraint: Constraint, evidence: EvidenceId) -> Goal {
        Goal::new(constraint, evidence, self.givens, (self.cause, self.span))
    }
}

/// How many goals of a path are kept at each end.
const PATH_ENDS: usize = 3;

/// How often solving may settle variables and go on. A context can ask for that without end.
const MOST_IMPROVEMENTS: usize = 2_000;

struct Reduction<'p> {
    package: &'p Package,
    /// Goals that wait for a variable to be settled.
    stuck: Vec<Goal>,
    failed: Vec<Goal>,
    /// Equal goals share their evidence, so a type is searched once however often it is repeated.
    known: FxHashMap<(Pred, Givens), EvidenceId>,
    path: Vec<Pred>,
    held: Held,
}

impl<'p> Reduction<'p> {
    fn new(package: &'p Package) -> Self {
        let (stuck, failed, known, path, held) = Default::default();
        Reduction { package, stuck, failed, known, path, held }
    }

    fn give_up(&mut self, mut goal: Goal, answer: Answer) {
        self.held.add(2 * size_of::<Goal>());
        let (start, rest) = self.path.split_at(self.path.len().min(PATH_ENDS));
        goal.path = [start, &rest[rest.len().saturating_sub(PATH_ENDS)..]].concat();
        if answer == Answer::No { self.failed.push(goal) } else { self.stuck.push(goal) }
    }
}

/// Meets constraints and generalises types. It knows nothing of syntax trees.
pub struct Solver<'s> {
    pub store: &'s mut Store,
    /// It adds only the instances that an object has by itself, and the contexts of derived ones.
    pub declarations: &'s mut Declarations,
    pub dictionaries: &'s mut Dictionaries,
    pub log: &'s mut Log,
    /// The goals tried for the current constraint.
    pub steps: usize,
}

indexes_declarations!(Solver<'_>, mut => declarations);
indexes_dictionaries!(Solver<'_>, mut => dictionaries);

impl Solver<'_> {
    fn printer<'p>(&'p self, package: &'p Package, types: &[Ty]) -> Printer<'p> {
        Printer::for_message(self.store, self.declarations, package, types)
    }

    /// Solves what it can and reports what never can be. Gives the goals that must wait.
    pub(super) fn solve(&mut self, package: &Package, goals: Vec<Goal>) -> Vec<Goal> {
        let mut goals = self.reduce_all(package, goals);
        for _ in 0..MOST_IMPROVEMENTS {
            if !self.improve_all(&goals, false) {
                return goals;
            }
            goals = self.reduce_all(package, goals);
        }
        self.log.reports.extend(goals.first().map(|goal| limits::search_too_long(goal.span)));
        Vec::new()
    }

    fn reduce_all(&mut self, package: &Package, goals: Vec<Goal>) -> Vec<Goal> {
        let mut search = Reduction::new(package);
        for mut goal in goals.into_iter().metered() {
            let (span, stuck) = (goal.span, search.stuck.len());
            search.path = std::mem::take(&mut goal.path);
            self.steps = 0;
            self.reduce(&mut search, goal);
            if self.is_lost() {
                self.log.reports.push(limits::search_too_long(span));
                search.stuck.truncate(stuck);
            } else if let Some(failed) = search.failed.first() {
                let report = self.unsatisfied(package, failed);
                self.log.reports.extend(report);
            }
            search.failed.clear();
        }
        search.stuck
    }

    fn try_all<'p>(
        &mut self,
        package: &'p Package,
        preds: &[Pred],
        givens: Givens,
    ) -> (Reduction<'p>, Run) {
        let (mut search, run) =
            (Reduction::new(package), self.dictionaries.pending_run(preds.len()));
        for (&pred, evidence) in preds.iter().zip(run.iter()).metered() {
            let why = (Cause::Annotation, Span::default());
            self.reduce(&mut search, Goal::new(Constraint::Has(pred), evidence, givens, why));
        }
        (search, run)
    }

    fn answer(&mut self, package: &Package, preds: &[Pred], givens: Givens) -> (Answer, Run) {
        let (search, run) = self.try_all(package, preds, givens);
        match (search.failed.is_empty(), search.stuck.is_empty()) {
            (false, _) => (Answer::No, run),
            (true, false) => (Answer::Maybe, run),
            (true, true) => (Answer::Yes, run),
        }
    }

    /// Whether the constraint holds, without reporting anything.
    pub(super) fn holds(&mut self, package: &Package, pred: Pred, givens: Givens) -> Answer {
        self.steps = 0;
        self.answer(package, &[pred], givens).0
    }

    /// What instances reduce the constraints to, leaving out those that fail.
    pub(super) fn residue(&mut self, package: &Package, preds: &[Pred]) -> Vec<Pred> {
        self.steps = 0;
        let (search, _) = self.try_all(package, preds, None);
        search.stuck.iter().flat_map(|goal| goal.constraint.preds()).collect()
    }

    fn is_lost(&self) -> bool {
        self.steps > SEARCH_STEPS && !self.log.is_accepted
    }

    fn reduce(&mut self, search: &mut Reduction<'_>, goal: Goal) {
        self.steps += 1;
        if self.is_lost() || !meter::spend(5 * BUILD) {
            return;
        }
        let (evidence, outcome) = match &goal.constraint {
            Constraint::Has(pred) => (goal.evidence, self.reduce_pred(search, &goal, *pred)),
            Constraint::Any(all) => (goal.evidence, self.choose(search, &goal, all)),
        };
        match outcome {
            Ok(recipe) => self[evidence] = recipe,
            Err(answer) => search.give_up(goal, answer),
        }
    }

    fn reduce_pred(
        &mut self,
        search: &mut Reduction<'_>,
        goal: &Goal,
        pred: Pred,
    ) -> Result<Evidence, Answer> {
        let pred = Pred { ty: self.store.resolve(pred.ty), ..pred };
        let subject = self.store.subject(pred.ty);
        if self.store.head(subject) == Node::Error
            || (subject != pred.ty && self.store.has_error(pred.ty))
        {
            return Ok(Evidence::Pending);
        }
        if !matches!(self.store.node(pred.ty), Node::Con(_)) {
            let first = *search.known.entry((pred, goal.givens)).or_insert(goal.evidence);
            if first != goal.evidence {
                return Ok(Evidence::Same(first));
            }
            search.held.add(BUILD);
        }
        if let Some(recipe) = self.find_given(pred, goal.givens) {
            return Ok(recipe);
        }
        let (head, mut bound) = (self.store.constructor(subject), FxHashMap::default());
        let found = self
            .declarations
            .heads
            .matching(self.store, pred.of, pred.ty, Variables::Themselves)
            .find(|&id| {
                bound.clear();
                self.store.fits(self[id].scheme.ty, pred.ty, &mut bound) == Answer::Yes
            });
        let id = match (found, head) {
            (Some(id), _) => id,
            (None, Some(head)) => {
                let made = self.declarations.add_automatic_instance(
                    self.store,
                    search.package,
                    pred.of,
                    head,
                );
                let made = made.ok_or_else(|| self.prospect(pred, goal.givens))?;
                bound.clear();
                self.store.fits(self[made].scheme.ty, pred.ty, &mut bound);
                made
            }
            (None, None)
                if Some(pred.of) == self.declarations.automatic.inspect
                    && matches!(self.store.head(subject), Node::Rigid(_)) =>
            {
                self.log.uninspected.extend(self.store.written(subject).map(|it| it.span));
                self.declarations.unknown_inspection(self.store, search.package)
            }
            (None, None) => return Err(self.prospect(pred, goal.givens)),
        };
        let scheme = self[id].scheme.clone();
        let run = self.dictionaries.pending_run(scheme.context.len());
        if !scheme.context.is_empty() {
            let (vars, types): (Vec<_>, Vec<_>) = bound.into_iter().unzip();
            self.store.substitute(&vars, &types);
            let context = self.store.copy_context(&scheme.context);
            search.path.push(pred);
            for (constraint, evidence) in context.into_iter().zip(run.iter()).metered() {
                deeper(|| self.reduce(search, goal.leading_to(constraint, evidence)));
            }
            search.path.pop();
        }
        Ok(Evidence::Instance(id, run))
    }

    /// Whether what nothing provides now may be provided once more variables are settled.
    fn prospect(&self, pred: Pred, givens: Givens) -> Answer {
        let may_fit = |id: ImplId| {
            self.store.fits(self[id].scheme.ty, pred.ty, &mut FxHashMap::default()) != Answer::No
        };
        let is_open = matches!(self.store.head(self.store.subject(pred.ty)), Node::Var(_))
            || self
                .declarations
                .heads
                .matching(self.store, pred.of, pred.ty, Variables::Anything)
                .any(may_fit)
            || self.may_be_given(pred, givens);
        if is_open { Answer::Maybe } else { Answer::No }
    }

    /// Takes the first alternative that holds. If that depends on which alternative the caller has
    /// itself been given, the choice is made at run time.
    fn choose(
        &mut self,
        search: &mut Reduction<'_>,
        goal: &Goal,
        all: &Alternatives,
    ) -> Result<Evidence, Answer> {
        for (parts, index) in all.iter().zip(0..).metered() {
            match self.answer(search.package, parts, goal.givens) {
                (Answer::Yes, run) => return Ok(Evidence::Chosen(all.clone(), index, run)),
                (Answer::Maybe, _) => return Err(Answer::Maybe),
                (Answer::No, _) => {}
            }
            let types: Vec<_> = parts.iter().map(|pred| pred.ty).collect();
            if let Some(&given) = self.open_choices(goal.givens, &types).first() {
                let case = |alternative: u16| {
                    let evidence = self.dictionaries.add_evidence(Evidence::Pending);
                    let mut narrowed = goal.leading_to(goal.constraint.clone(), evidence);
                    narrowed.givens =
                        self.dictionaries.add_given(goal.givens, given.dict, 1 << alternative);
                    deeper(|| self.reduce(search, narrowed));
                    (alternative, evidence)
                };
                return Ok(Evidence::Split(given.dict, given.alternatives().map(case).collect()));
            }
        }
        Err(Answer::No)
    }
}
