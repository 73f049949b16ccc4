//! Decides whether comparisons of `Int`, `Char`, `Bool` and `String` values can all hold at once.
//!
//! Order constraints and excluded constants have a least solution if they have any, which is found
//! by raising values until nothing is violated. Only `x != y` needs a choice.

use rustc_hash::FxHashMap;

use super::matrix::Place;
use crate::meter::{self, BUILD, Held};
use crate::stack::deeper;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Domain {
    Int,
    Char,
    Bool,
    /// Each string that a match mentions has a number, and the other numbers stand for the rest.
    String,
}

impl Domain {
    fn bounds(self) -> (i128, i128) {
        match self {
            Domain::Int | Domain::String => (i64::MIN.into(), i64::MAX.into()),
            Domain::Char => (0, u32::from(char::MAX).into()),
            Domain::Bool => (0, 1),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Place(Place),
    Const(i64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Less,
    AtMost,
    Equal,
    Differs,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fact {
    pub domain: Domain,
    pub left: Term,
    pub relation: Relation,
    pub right: Term,
}

impl Fact {
    pub fn negated(self) -> Fact {
        let (left, relation, right) = match self.relation {
            Relation::Less => (self.right, Relation::AtMost, self.left),
            Relation::AtMost => (self.right, Relation::Less, self.left),
            Relation::Equal => (self.left, Relation::Differs, self.right),
            Relation::Differs => (self.left, Relation::Equal, self.right),
        };
        Fact { left, relation, right, ..self }
    }

    /// Whether this is the same kind of bound as `other`, on the same place, and at least as tight.
    pub fn tightens(self, other: Fact) -> bool {
        let is_bound = matches!(self.relation, Relation::Less | Relation::AtMost);
        let is_tighter = match (self.left, self.right, other.left, other.right) {
            (Term::Const(new), this, Term::Const(old), that) => this == that && new >= old,
            (this, Term::Const(new), that, Term::Const(old)) => this == that && new <= old,
            _ => false,
        };
        is_bound && is_tighter && self.relation == other.relation
    }
}

/// A value for each place that the facts mention.
pub type Solution = FxHashMap<Place, (Domain, i128)>;

/// Finds a solution with no `Int` or `Char` below `floor`. Gives up when `fuel` reaches zero.
pub fn solve(facts: &mut Vec<Fact>, floor: i64, fuel: &mut usize) -> Option<Solution> {
    let mut held = Held::default();
    if !held.add(BUILD * facts.len()) {
        return None;
    }
    let mut solver = Solver { values: Solution::default(), raised: false, skipped: false };
    for fact in facts.iter() {
        let (least, _) = fact.domain.bounds();
        let start = if fact.domain == Domain::Bool { least } else { least.max(floor.into()) };
        for term in [fact.left, fact.right] {
            if let Term::Place(place) = term {
                solver.values.insert(place, (fact.domain, start));
            }
        }
    }
    solver.settle(facts, fuel)?;
    let clashes = |fact: &&Fact| {
        fact.relation == Relation::Differs && solver.value(fact.left) == solver.value(fact.right)
    };
    let Some(&clash) = facts.iter().find(clashes) else { return Some(solver.values) };
    [(clash.left, clash.right), (clash.right, clash.left)].into_iter().find_map(|(left, right)| {
        facts.push(Fact { left, relation: Relation::Less, right, ..clash });
        let solution = deeper(|| solve(facts, floor, fuel));
        facts.pop();
        solution
    })
}

struct Solver {
    values: Solution,
    raised: bool,
    /// Whether a value stepped over an excluded one in this round.
    skipped: bool,
}

impl Solver {
    fn settle(&mut self, facts: &[Fact], fuel: &mut usize) -> Option<()> {
        let mut plain_rounds = 0;
        // Without skips, more rounds than places means a cycle such as `x < y && y < x`.
        while plain_rounds <= self.values.len() {
            *fuel = fuel.saturating_sub(facts.len());
            if *fuel == 0 || !meter::spend(2 * meter::VISIT * facts.len()) {
                return None;
            }
            (self.raised, self.skipped) = (false, false);
            facts.iter().try_for_each(|fact| self.enforce(fact))?;
            if !self.raised {
                return Some(());
            }
            plain_rounds = if self.skipped { 0 } else { plain_rounds + 1 };
        }
        None
    }

    fn value(&self, term: Term) -> i128 {
        match term {
            Term::Place(place) => self.values[&place].1,
            Term::Const(constant) => constant.into(),
        }
    }

    fn enforce(&mut self, fact: &Fact) -> Option<()> {
        let (left, right) = (self.value(fact.left), self.value(fact.right));
        match (fact.relation, fact.left, fact.right) {
            (Relation::Less, ..) => self.raise(fact.right, left + 1),
            (Relation::AtMost, ..) => self.raise(fact.right, left),
            (Relation::Equal, ..) => self.raise(fact.right, left).and(self.raise(fact.left, right)),
            (Relation::Differs, Term::Const(_), term)
            | (Relation::Differs, term, Term::Const(_))
                if left == right =>
            {
                self.skipped = true;
                self.raise(term, left + 1)
            }
            (Relation::Differs, ..) => Some(()),
        }
    }

    /// Makes the term at least `least`, if it can be.
    fn raise(&mut self, term: Term, mut least: i128) -> Option<()> {
        if self.value(term) >= least {
            return Some(());
        }
        let Term::Place(place) = term else { return None };
        let (domain, value) = self.values.get_mut(&place)?;
        if *domain == Domain::Char && (0xD800..0xE000).contains(&least) {
            (least, self.skipped) = (0xE000, true);
        }
        (*value, self.raised) = (least, true);
        (least <= domain.bounds().1).then_some(())
    }
}
