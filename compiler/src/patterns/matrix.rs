//! Rows of pending tests, and how one test divides them (Maranget, "Compiling pattern matching to
//! good decision trees", 2008). Coverage and compilation share this step.
//!
//! Rows are sparse and persistent: a wildcard is not stored, and copying a row copies no pattern.

use bumpalo::Bump;
use foldhash::HashMap;

use super::{Domain, Pattern};
use crate::core::{CtorId, Literal, Program, Var};
use crate::meter::{self, Held};
use crate::stack::deeper;

/// A subject, or a part of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place(usize);

impl Place {
    /// The place that comes `count` after this one among the subjects or a constructor's fields.
    pub fn after(self, count: usize) -> Place {
        Place(self.0 + count)
    }

    /// The opposite of `after`.
    pub fn past(self, first: Place) -> usize {
        self.0 - first.0
    }
}

/// What one test can learn about a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head<'a> {
    Ctor(CtorId),
    Literal(Literal<'a>),
    Dyn(u32),
}

impl<'a> Head<'a> {
    fn of(pattern: &Pattern<'a>) -> Option<Head<'a>> {
        Some(match *pattern {
            Pattern::Wildcard | Pattern::Bind(..) | Pattern::Or(_) | Pattern::Range(..) => {
                return None;
            }
            // Floats match as `==` does, so both zeros are one case.
            Pattern::Literal(Literal::Float(bits)) if f64::from_bits(bits) == 0.0 => {
                Head::Literal(Literal::Float(0))
            }
            Pattern::Literal(literal) => Head::Literal(literal),
            Pattern::Ctor(ctor, _) | Pattern::Tuple(ctor, _) | Pattern::Record(ctor, ..) => {
                Head::Ctor(ctor)
            }
            Pattern::List([]) => Head::Ctor(CtorId::NIL),
            Pattern::List(_) => Head::Ctor(CtorId::CONS),
            Pattern::Dyn(object) => Head::Dyn(object.case),
        })
    }
}

/// A linked list in an arena.
#[derive(Debug)]
pub struct Chain<'s, T>(Option<&'s (T, Chain<'s, T>)>);

impl<T> Clone for Chain<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Chain<'_, T> {}

impl<'s, T> Chain<'s, T> {
    pub const EMPTY: Self = Chain(None);

    pub fn push(&mut self, scratch: &'s Bump, item: T) {
        *self = Chain(Some(scratch.alloc((item, *self))));
    }

    pub fn first(self) -> Option<&'s T> {
        self.0.map(|link| &link.0)
    }

    pub fn iter(self) -> impl Iterator<Item = &'s T> {
        std::iter::successors(self.0, |link| link.1.0).map(|link| &link.0)
    }

    /// Whether both are the same list in memory.
    pub fn is(self, other: Self) -> bool {
        self.0.map(std::ptr::from_ref) == other.0.map(std::ptr::from_ref)
    }
}

/// What is left to test before an arm is chosen.
#[derive(Clone, Copy, Debug)]
pub struct Line<'s, 'a> {
    pub arm: usize,
    /// None is a `Wildcard` or a `Bind`, and no place occurs twice.
    pub tests: Chain<'s, (Place, Pattern<'a>)>,
    pub bindings: Chain<'s, (Var, Place)>,
}

impl Line<'_, '_> {
    /// If its next test is of a range: the place, the range, and the line without that test.
    pub fn next_range(self) -> Option<(Place, (Domain, i64, i64), Self)> {
        let &((place, Pattern::Range(domain, low, high)), tests) = self.tests.0? else {
            return None;
        };
        Some((place, (domain, low, high), Line { tests, ..self }))
    }

    pub fn new(arm: usize) -> Self {
        Line { arm, tests: Chain::EMPTY, bindings: Chain::EMPTY }
    }

    pub fn next_place(&self) -> Option<Place> {
        self.tests.first().map(|test| test.0)
    }
}

/// One outcome of a test.
#[derive(Clone, Copy, Debug)]
pub struct Outcome<'a> {
    pub head: Head<'a>,
    /// A pattern with that head, which says how to write it.
    pub sample: Pattern<'a>,
    pub first_field: Place,
}

/// A line once a place has been tested, and the outcome that it needs, if any.
pub type Entry<'s, 'a> = (Option<Outcome<'a>>, Line<'s, 'a>);

pub struct Matrix<'s, 'a> {
    pub scratch: &'s Bump,
    first_fields: HashMap<(Place, Head<'a>), Place>,
    places: usize,
    /// The steps taken so far, for those who have a budget.
    pub work: usize,
    /// How many of those the meter has been told of.
    paid: usize,
    held: Held,
}

impl<'s, 'a> Matrix<'s, 'a> {
    pub fn new(scratch: &'s Bump) -> Self {
        Matrix {
            scratch,
            first_fields: HashMap::default(),
            places: 0,
            work: 0,
            paid: 0,
            held: Held::default(),
        }
    }

    /// Counts so many more steps, tells the meter of all so far, and says whether to go on.
    pub fn pay(&mut self, steps: usize) -> bool {
        const METER_STEPS: usize = 40;
        self.work += steps;
        let unpaid = self.work - std::mem::replace(&mut self.paid, self.work);
        let bytes = self.scratch.allocated_bytes() - self.scratch.chunk_capacity();
        meter::spend(METER_STEPS * unpaid)
            && self.held.reach(bytes + 2 * meter::BUILD * self.first_fields.len())
    }

    /// The first of `count` new places.
    pub fn new_places(&mut self, count: usize) -> Place {
        let first = Place(self.places);
        self.places += count;
        first
    }

    /// The place of the first field that the value at `place` has when it has this head.
    pub fn first_field(&mut self, place: Place, head: Head<'a>, arity: usize) -> Place {
        if arity == 0 {
            return place;
        }
        let fresh = Place(self.places);
        let first = *self.first_fields.entry((place, head)).or_insert(fresh);
        if first == fresh {
            self.new_places(arity);
        }
        first
    }

    /// Requires the patterns to match consecutive places, before the line's other tests.
    pub fn require(&mut self, line: &mut Line<'s, 'a>, first: Place, patterns: &[Pattern<'a>]) {
        self.work += patterns.len();
        for (index, pattern) in patterns.iter().enumerate().rev() {
            let place = first.after(index);
            let pattern = self.bind(line, place, *pattern);
            if !matches!(pattern, Pattern::Wildcard | Pattern::Literal(Literal::Unit)) {
                line.tests.push(self.scratch, (place, pattern));
            }
        }
    }

    fn bind(&self, line: &mut Line<'s, 'a>, place: Place, mut pattern: Pattern<'a>) -> Pattern<'a> {
        while let Pattern::Bind(var, inner) = pattern {
            line.bindings.push(self.scratch, (var, place));
            pattern = *inner;
        }
        pattern
    }

    /// Removes the line's test of `place`, if it has one.
    pub fn take(&mut self, line: &mut Line<'s, 'a>, place: Place) -> Option<Pattern<'a>> {
        let position = line.tests.iter().inspect(|_| self.work += 1).position(|t| t.0 == place)?;
        let before: Vec<_> = line.tests.iter().take(position).collect();
        let mut link = line.tests.0?;
        for _ in 0..position {
            link = link.1.0?;
        }
        line.tests = link.1;
        before.into_iter().rev().for_each(|test| line.tests.push(self.scratch, *test));
        Some(link.0.1)
    }

    /// Appends what becomes of a line that wanted `taken` at `place`: an entry per alternative.
    pub fn expand(
        &mut self,
        mut line: Line<'s, 'a>,
        place: Place,
        taken: Option<Pattern<'a>>,
        entries: &mut Vec<Entry<'s, 'a>>,
    ) {
        self.work += 1;
        if let Some(Pattern::Literal(Literal::String(text))) = taken {
            meter::spend(text.len() / 4);
        }
        let Some(pattern) = taken else { return entries.push((None, line)) };
        let sample = self.bind(&mut line, place, pattern);
        let list_fields;
        let fields = match sample {
            Pattern::Or(choices) => {
                let expand =
                    |choice: &Pattern<'a>| self.expand(line, place, Some(*choice), entries);
                return deeper(|| choices.iter().for_each(expand));
            }
            Pattern::Literal(Literal::Unit) => return entries.push((None, line)),
            // It is no one outcome, so it is tested by itself once its line comes first.
            Pattern::Range(..) => {
                line.tests.push(self.scratch, (place, sample));
                return entries.push((None, line));
            }
            Pattern::List([item, rest @ ..]) => {
                list_fields = [*item, Pattern::List(rest)];
                &list_fields[..]
            }
            _ => sample.parts(),
        };
        let outcome = Head::of(&sample).map(|head| {
            if let Pattern::Record(_, named, _) = sample {
                let first_field = self.first_field(place, head, named.all.len());
                for (&position, field) in named.positions.iter().zip(fields).rev() {
                    self.require(&mut line, first_field.after(position.into()), &[*field]);
                }
                return Outcome { head, sample, first_field };
            }
            let first_field = self.first_field(place, head, fields.len());
            self.require(&mut line, first_field, fields);
            Outcome { head, sample, first_field }
        });
        entries.push((outcome, line));
    }
}

/// The lines of a matrix, grouped by the outcome of one test. Each is numbered, to keep the order.
pub struct Division<'a, L> {
    pub branches: Vec<(Outcome<'a>, Vec<(usize, L)>)>,
    /// The lines that go on whatever the outcome.
    pub indifferent: Vec<(usize, L)>,
    positions: HashMap<Head<'a>, usize>,
    count: usize,
    held: Held,
}

impl<'a, L: Copy> Division<'a, L> {
    pub fn new() -> Self {
        let positions = HashMap::default();
        Division {
            branches: Vec::new(),
            indifferent: Vec::new(),
            positions,
            count: 0,
            held: Held::default(),
        }
    }

    pub fn add(&mut self, outcome: Option<Outcome<'a>>, line: L) {
        self.count += 1;
        self.held.add(3 * size_of::<(usize, L)>());
        let Some(outcome) = outcome else { return self.indifferent.push((self.count, line)) };
        let position = *self.positions.entry(outcome.head).or_insert(self.branches.len());
        if position == self.branches.len() {
            self.held.add(6 * size_of::<Outcome<'_>>());
            self.branches.push((outcome, Vec::new()));
        }
        self.branches[position].1.push((self.count, line));
    }

    pub fn has(&self, head: Head<'a>) -> bool {
        self.positions.contains_key(&head)
    }

    /// The lines that remain in a branch, in order, each with whether it asked for the outcome.
    pub fn lines(&self, branch: usize) -> impl Iterator<Item = (L, bool)> {
        let mut own = self.branches[branch].1.iter().peekable();
        let mut shared = self.indifferent.iter().peekable();
        std::iter::from_fn(move || {
            let is_own = own.peek().is_some_and(|a| shared.peek().is_none_or(|b| a.0 < b.0));
            let next = if is_own { own.next() } else { shared.next() };
            next.map(|&(_, line)| (line, is_own))
        })
    }

    /// Whether every value has one of the outcomes that the lines name.
    pub fn is_complete(&self, program: &Program<'_>) -> bool {
        self.branches
            .first()
            .is_some_and(|(outcome, _)| outcome.possibilities(program) == Some(self.branches.len()))
    }
}

impl Outcome<'_> {
    /// How many outcomes the test has, if they can all be named.
    pub fn possibilities(&self, program: &Program<'_>) -> Option<usize> {
        match (self.head, self.sample) {
            (Head::Ctor(ctor), _) => Some(siblings(program, ctor).len()),
            (Head::Literal(Literal::Bool(_)), _) => Some(2),
            (_, Pattern::Dyn(object)) if !object.is_open => Some(object.instances.len()),
            _ => None,
        }
    }
}

/// All the constructors of the type that has this one.
pub fn siblings<'p>(program: &'p Program<'_>, ctor: CtorId) -> &'p [CtorId] {
    &program.data[program.ctors[ctor.index()].data.index()].ctors
}
