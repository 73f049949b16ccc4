//! Walks the classes of values that a match can tell apart, noting the arm that takes each class
//! and the classes that none takes.
//!
//! The problem is NP-hard, so the walk has a budget. It skips a class that can teach it nothing:
//! a line that ignores a place is reached, if at all, by a value whose head no line names there,
//! and the same holds for a missing value.

use foldhash::{HashMap, HashSet};

use super::facts::{self, Domain, Fact, Relation, Term};
use super::matrix::{Division, Head, Line, Matrix, Place};
use super::witness::{self, Choice};
use super::{Case, Comparison, Guard, Operand, Pattern};
use crate::core::{Literal, Program, Var};
use crate::meter::{self, Held};
use crate::stack::deeper;

/// The most missing values that one message shows.
pub const SHOWN: usize = 6;

pub struct Findings {
    pub missing: Vec<String>,
    /// For each case, whether some value is known to reach it.
    pub reached: Vec<bool>,
    /// False if the budget ran out.
    pub is_finished: bool,
}

#[derive(Clone, Copy)]
pub struct Question<'q> {
    pub program: &'q Program<'q>,
    pub subject: Option<&'q Pattern<'q>>,
    pub cases: &'q [Case<'q>],
    /// Whether to reason about guards, rather than suppose that each may hold or fail.
    pub reads_guards: bool,
    pub wants_missing: bool,
    /// If not, every case counts as reached, and a class is done as soon as any line must take it.
    pub wants_reached: bool,
    pub budget: usize,
}

pub fn search(question: Question<'_>) -> Findings {
    let scratch = bumpalo::Bump::new();
    let mut matrix = Matrix::new(&scratch);
    let width = question.cases.first().map_or(1, |case| case.patterns.len());
    let first_subject = matrix.new_places(width);
    let start = |(arm, case): (usize, &Case<'_>)| {
        let mut line = Line::new(arm);
        matrix.require(&mut line, first_subject, question.cases[arm].patterns);
        debug_assert_eq!(case.patterns.len(), width);
        Candidate { line, is_watched: true }
    };
    let candidates: Vec<_> = question.cases.iter().enumerate().map(start).collect();
    let mut search = Search {
        question,
        matrix,
        subjects: (first_subject, width),
        outer: HashMap::default(),
        texts: HashMap::default(),
        choices: Vec::new(),
        facts: Vec::new(),
        assumed: HashSet::default(),
        missing: Vec::new(),
        reached: vec![!question.wants_reached; question.cases.len()],
    };
    if let Some(subject) = question.subject {
        search.name_subject(subject, first_subject);
    }
    let is_finished = search.explore(&candidates, question.wants_missing).is_ok();
    Findings { missing: search.missing, reached: search.reached, is_finished }
}

#[derive(Clone, Copy)]
struct Candidate<'s, 'q> {
    line: Line<'s, 'q>,
    /// False where another class settles whether the line is reached.
    is_watched: bool,
}

struct OutOfBudget;

type Step<T = ()> = Result<T, OutOfBudget>;

#[derive(Clone, Copy, PartialEq)]
enum Truth {
    Known(bool),
    /// Nothing that we can assume would decide it.
    Either,
    DependsOn(Fact),
}

struct Search<'s, 'q> {
    question: Question<'q>,
    matrix: Matrix<'s, 'q>,
    subjects: (Place, usize),
    /// The places of the variables that guards mention and patterns do not bind.
    outer: HashMap<Var, Place>,
    /// The number that stands for each string.
    texts: HashMap<&'q str, i64>,
    /// With `facts`, what defines the current class.
    choices: Vec<(Place, Choice<'s, 'q>)>,
    facts: Vec<Fact>,
    assumed: HashSet<Fact>,
    missing: Vec<String>,
    reached: Vec<bool>,
}

impl<'s, 'q> Search<'s, 'q> {
    fn name_subject(&mut self, subject: &Pattern<'q>, place: Place) {
        match *subject {
            Pattern::Bind(var, _) => drop(self.outer.insert(var, place)),
            Pattern::Tuple(ctor, parts) => {
                let first = self.matrix.first_field(place, Head::Ctor(ctor), parts.len());
                for (index, part) in parts.iter().enumerate() {
                    deeper(|| self.name_subject(part, first.after(index)));
                }
            }
            _ => {}
        }
    }

    fn spend(&mut self, steps: usize) -> Step {
        if self.matrix.pay(steps) && self.matrix.work < self.question.budget {
            Ok(())
        } else {
            Err(OutOfBudget)
        }
    }

    fn explore(&mut self, mut candidates: &[Candidate<'s, 'q>], wants_missing: bool) -> Step {
        let wants_missing = wants_missing && self.missing.len() <= SHOWN;
        while let (false, [rest @ .., last]) = (wants_missing, candidates)
            && (!last.is_watched || self.reached[last.line.arm])
        {
            self.spend(1)?;
            candidates = rest;
        }
        if !self.question.wants_reached && self.is_surely_taken(candidates) {
            return self.spend(1);
        }
        while let Some(&Candidate { line, .. }) = candidates.first() {
            if let Some((place, (domain, low, high), line)) = line.next_range() {
                let at_most =
                    |left, right| Fact { domain, left, relation: Relation::AtMost, right };
                let (low, value, high) = (Term::Const(low), Term::Place(place), Term::Const(high));
                let bounds = [at_most(low, value), at_most(value, high)];
                return self.divide_by_range(candidates, line, bounds, wants_missing);
            }
            if let Some(place) = line.next_place() {
                return deeper(|| self.divide(candidates, place, wants_missing));
            }
            let truth = self.guard_of(&line);
            self.spend(1)?;
            if let Truth::DependsOn(fact) = truth {
                return [fact, fact.negated()].into_iter().try_for_each(|fact| {
                    self.assuming(&[fact], |search| search.explore(candidates, wants_missing))
                });
            }
            self.reached[line.arm] |= truth != Truth::Known(false);
            if truth == Truth::Known(true) {
                return Ok(());
            }
            // A guard is tried once, with the first alternative of its pattern that matches.
            let same_arm = candidates.iter().take_while(|next| next.line.arm == line.arm).count();
            meter::spend(2 * same_arm);
            candidates = &candidates[same_arm..];
        }
        if wants_missing {
            self.record_missing()?;
        }
        Ok(())
    }

    /// The first candidate becomes `line` within the bounds, and is dropped on either side of them.
    fn divide_by_range(
        &mut self,
        candidates: &[Candidate<'s, 'q>],
        line: Line<'s, 'q>,
        bounds: [Fact; 2],
        wants_missing: bool,
    ) -> Step {
        self.spend(candidates.len())?;
        let mut held = Held::default();
        held.add(size_of_val(candidates));
        let inside = [&[Candidate { line, ..candidates[0] }], &candidates[1..]].concat();
        self.assuming(&bounds, |search| search.explore(&inside, wants_missing))?;
        bounds.into_iter().try_for_each(|bound| {
            self.assuming(&[bound.negated()], |search| {
                search.explore(&candidates[1..], wants_missing)
            })
        })
    }

    fn guard_of(&mut self, line: &Line<'s, 'q>) -> Truth {
        match self.question.cases[line.arm].guard {
            None => Truth::Known(true),
            Some(guard) if self.question.reads_guards => self.evaluate(guard, line),
            Some(_) => Truth::Either,
        }
    }

    fn is_surely_taken(&mut self, candidates: &[Candidate<'s, 'q>]) -> bool {
        self.matrix.work += candidates.len();
        let mut firsts =
            candidates.chunk_by(|a, b| a.line.arm == b.line.arm).map(|arm| arm[0].line);
        firsts.any(|line| line.next_place().is_none() && self.guard_of(&line) == Truth::Known(true))
    }

    fn record_missing(&mut self) -> Step {
        let (program, (first, width)) = (self.question.program, self.subjects);
        let value =
            witness::describe(program, &self.choices, (&mut self.facts, &self.texts), first, width);
        if !self.missing.contains(&value) {
            self.missing.push(value);
        }
        self.spend(self.choices.len() + self.facts.len())
    }

    fn divide(&mut self, candidates: &[Candidate<'s, 'q>], place: Place, wanted: bool) -> Step {
        let mut division = Division::new();
        let mut entries = Vec::new();
        for &Candidate { mut line, is_watched } in candidates {
            let taken = self.matrix.take(&mut line, place);
            self.matrix.expand(line, place, taken, &mut entries);
            for (outcome, line) in entries.drain(..) {
                division.add(outcome, Candidate { line, is_watched });
            }
            self.spend(0)?;
        }
        self.spend(1)?;
        let missing_before = self.missing.len();
        let is_complete = division.is_complete(self.question.program);
        if !is_complete {
            let named = division.branches.iter().map(|branch| branch.0);
            let choice = Choice::NoneOf(self.matrix.scratch.alloc_slice_fill_iter(named));
            meter::spend(meter::VISIT * division.indifferent.len());
            let rest: Vec<_> = division.indifferent.iter().map(|entry| entry.1).collect();
            self.choosing(place, choice, &rest, wanted)?;
        }
        // A guard can tell the unnamed values apart, so they stand for no others.
        let is_settled = !is_complete && !self.question.reads_guards;
        let wanted = wanted && (!is_settled || self.missing.len() > missing_before);
        self.explore_branches(&division, place, is_settled, wanted)
    }

    fn explore_branches(
        &mut self,
        division: &Division<'q, Candidate<'s, 'q>>,
        place: Place,
        is_settled: bool,
        wants_missing: bool,
    ) -> Step {
        let mut previous = Vec::new();
        for (branch, (outcome, _)) in division.branches.iter().enumerate() {
            let mut lines = Vec::new();
            for (Candidate { line, is_watched }, is_own) in division.lines(branch) {
                lines.push(Candidate { line, is_watched: is_watched && (is_own || !is_settled) });
                if line.next_place().is_none() && self.question.cases[line.arm].guard.is_none() {
                    break;
                }
            }
            let mut held = Held::default();
            held.add(size_of_val(&lines[..]));
            self.spend(lines.len())?;
            // The alternatives of an or-pattern often leave the same lines.
            if self.question.reads_guards || !same_lines(&lines, &previous) {
                self.choosing(place, Choice::Is(*outcome), &lines, wants_missing)?;
            }
            previous = lines;
        }
        Ok(())
    }

    fn choosing(
        &mut self,
        place: Place,
        choice: Choice<'s, 'q>,
        candidates: &[Candidate<'s, 'q>],
        wants_missing: bool,
    ) -> Step {
        let facts: Vec<_> = match choice {
            _ if !self.question.reads_guards => Vec::new(),
            Choice::Is(outcome) => self.equality(place, outcome.head).into_iter().collect(),
            Choice::NoneOf(named) => named
                .iter()
                .filter_map(|o| self.equality(place, o.head))
                .map(Fact::negated)
                .collect(),
        };
        self.choices.push((place, choice));
        self.assuming(&facts, |search| search.explore(candidates, wants_missing))?;
        self.choices.pop();
        Ok(())
    }

    /// Runs `then` in the part of the class where the facts hold, unless that part is empty.
    fn assuming(&mut self, facts: &[Fact], then: impl FnOnce(&mut Self) -> Step) -> Step {
        if facts.is_empty() {
            return then(self);
        }
        meter::spend(meter::BUILD * (2 + facts.len()));
        let new: Vec<_> = facts.iter().filter(|&&fact| self.assumed.insert(fact)).collect();
        // A ladder of guards such as `n < 10`, `n < 20` then needs one fact, however long it is.
        let looser = self.facts.pop_if(|last| new.iter().any(|fact| fact.tightens(*last)));
        let known = self.facts.len();
        self.facts.extend(new.iter().copied());
        let available = self.question.budget.saturating_sub(self.matrix.work);
        let mut fuel = available;
        let is_possible = facts::solve(&mut self.facts, i64::MIN, &mut fuel).is_some();
        self.spend(available - fuel)?;
        if is_possible {
            deeper(|| then(self))?;
        }
        self.facts.truncate(known);
        self.facts.extend(looser);
        for fact in new {
            self.assumed.remove(fact);
        }
        Ok(())
    }

    fn evaluate(&mut self, guard: &Guard<'q>, line: &Line<'s, 'q>) -> Truth {
        if !self.matrix.pay(1) {
            return Truth::Either;
        }
        deeper(|| match *guard {
            Guard::Unknown => Truth::Either,
            Guard::Const(value) => Truth::Known(value),
            Guard::Not(inner) => match self.evaluate(inner, line) {
                Truth::Known(value) => Truth::Known(!value),
                open => open,
            },
            Guard::And(left, right) => self.connect(left, right, false, line),
            Guard::Or(left, right) => self.connect(left, right, true, line),
            Guard::Compare(domain, left, comparison, right) => {
                self.compare(domain, left, comparison, right, line)
            }
        })
    }

    /// The truth of a connective that is `decisive` as soon as either side is.
    fn connect(
        &mut self,
        left: &Guard<'q>,
        right: &Guard<'q>,
        decisive: bool,
        line: &Line<'s, 'q>,
    ) -> Truth {
        match self.evaluate(left, line) {
            Truth::Known(value) if value != decisive => self.evaluate(right, line),
            Truth::Either => match self.evaluate(right, line) {
                Truth::Known(value) if value != decisive => Truth::Either,
                truth => truth,
            },
            truth => truth,
        }
    }

    fn compare(
        &mut self,
        domain: Domain,
        left: Operand<'q>,
        comparison: Comparison,
        right: Operand<'q>,
        line: &Line<'s, 'q>,
    ) -> Truth {
        let (left, right) = (self.term(left, line), self.term(right, line));
        let (left, relation, right) = match comparison {
            Comparison::Eq => (left, Relation::Equal, right),
            Comparison::Ne => (left, Relation::Differs, right),
            Comparison::Lt => (left, Relation::Less, right),
            Comparison::Le => (left, Relation::AtMost, right),
            Comparison::Gt => (right, Relation::Less, left),
            Comparison::Ge => (right, Relation::AtMost, left),
        };
        let fact = Fact { domain, left, relation, right };
        match (self.assumed.contains(&fact), self.assumed.contains(&fact.negated())) {
            (false, false) => Truth::DependsOn(fact),
            (holds, _) => Truth::Known(holds),
        }
    }

    fn term(&mut self, operand: Operand<'q>, line: &Line<'s, 'q>) -> Term {
        let var = match operand {
            Operand::Const(constant) => return Term::Const(constant),
            Operand::Text(text) => return Term::Const(self.number_of(text)),
            Operand::Field(record, ctor, index) => {
                let Term::Place(record) = deeper(|| self.term(*record, line)) else {
                    unreachable!("a record is no literal")
                };
                let arity = self.question.program.ctors[ctor.index()].arity.into();
                return Term::Place(
                    self.matrix.first_field(record, Head::Ctor(ctor), arity).after(index.into()),
                );
            }
            Operand::Var(var) => var,
        };
        let bound = line.bindings.iter().inspect(|_| self.matrix.work += 1).find(|b| b.0 == var);
        Term::Place(match bound {
            Some(&(_, place)) => place,
            None => *self.outer.entry(var).or_insert_with(|| self.matrix.new_places(1)),
        })
    }

    fn number_of(&mut self, text: &'q str) -> i64 {
        meter::spend(text.len() / 4);
        let next = self.texts.len() as i64;
        *self.texts.entry(text).or_insert(next)
    }

    fn equality(&mut self, place: Place, head: Head<'q>) -> Option<Fact> {
        let (domain, constant) = match head {
            Head::Literal(Literal::Int(value)) => (Domain::Int, value),
            Head::Literal(Literal::Char(value)) => (Domain::Char, u32::from(value).into()),
            Head::Literal(Literal::Bool(value)) => (Domain::Bool, value.into()),
            Head::Literal(Literal::String(text)) => (Domain::String, self.number_of(text)),
            _ => return None,
        };
        let (left, right) = (Term::Place(place), Term::Const(constant));
        Some(Fact { domain, left, relation: Relation::Equal, right })
    }
}

fn same_lines<'s, 'q>(these: &[Candidate<'s, 'q>], those: &[Candidate<'s, 'q>]) -> bool {
    these.len() == those.len()
        && these.iter().zip(those).all(|(a, b)| {
            a.line.arm == b.line.arm
                && a.is_watched == b.is_watched
                && a.line.tests.is(b.line.tests)
        })
}
