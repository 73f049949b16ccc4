//! Orders the tests of a match.
//!
//! A decision tree tests no place twice, but copies each line that ignores a place into all the
//! branches of its test, which can grow exponentially. So copying has a budget in proportion to the
//! patterns. A line that cannot be copied starts a new block, which is tried when the lines above
//! it fail (Augustsson, "Compiling pattern matching", 1985). A line with a guard is never copied.

use rustc_hash::FxHashMap;

use super::matrix::{Chain, Division, Entry, Line, Matrix, Outcome, Place};
use super::{Pattern, Row};
use crate::core::{Program, Var};
use crate::meter::{self, BUILD, Held};
use crate::stack::deeper;

/// The pattern nodes that a match may copy: this many, and `COPIES_PER_NODE` for each of its own.
const BASE_COPIES: usize = 200;
const COPIES_PER_NODE: usize = 4;

/// Names code that leaves lead to: the failure of the match, then each row, then inner points.
pub type Label = usize;

pub const FAILURE: Label = 0;

pub fn label_of_row(row: usize) -> Label {
    row + 1
}

pub struct Destination {
    /// The variables that a leaf supplies.
    pub vars: Vec<Var>,
    /// How many leaves lead here.
    pub uses: usize,
    is_guarded: bool,
    /// The most nodes that a copy of one of its lines can add.
    size: usize,
}

#[derive(Clone, Copy)]
pub enum Tree<'s, 'a> {
    /// Goes to the label with the values of `places`, or to `otherwise` if its guard fails.
    Leaf { label: Label, places: &'s [Place], otherwise: Option<&'s Self> },
    /// Has at least one branch, and a default unless the branches are complete.
    Test { place: Place, branches: &'s [(Outcome<'a>, Self)], default: Option<&'s Self> },
    /// Tests whether a word lies between two bounds, both included.
    Within { place: Place, bounds: [i64; 2], inside: &'s Self, outside: &'s Self },
    /// Runs `scope`, whose leaves may lead to `code`. That finds what they supply in `params`.
    Labelled { label: Label, params: &'s [(Var, Place)], code: &'s Self, scope: &'s Self },
}

/// The tree for rows whose subjects start at `first`, and what each label stands for.
pub fn decide<'s, 'a>(
    program: &Program<'a>,
    matrix: &mut Matrix<'s, 'a>,
    first: Place,
    rows: &[Row<'a>],
) -> (Tree<'s, 'a>, Vec<Destination>) {
    let mut decider = Decider { program, matrix, labels: Vec::new(), budget: BASE_COPIES };
    decider.new_label(&[], false);
    let mut lines = Vec::new();
    for row in rows {
        let mut line = Line::new(decider.new_label(row.patterns, row.guard.is_some()));
        decider.budget += COPIES_PER_NODE * decider.labels[line.arm].size;
        decider.matrix.require(&mut line, first, row.patterns);
        lines.push(line);
    }
    (decider.tree(&lines, FAILURE), decider.labels)
}

struct Decider<'d, 's, 'a> {
    program: &'d Program<'a>,
    matrix: &'d mut Matrix<'s, 'a>,
    labels: Vec<Destination>,
    budget: usize,
}

type Block<'s, 'a> = Division<'a, Line<'s, 'a>>;

impl<'s, 'a> Decider<'_, 's, 'a> {
    fn new_label(&mut self, patterns: &[Pattern<'a>], is_guarded: bool) -> Label {
        let mut vars = Vec::new();
        patterns.iter().for_each(|pattern| pattern.variables(&mut vars));
        let size = patterns.iter().map(Pattern::size).sum();
        meter::make(size_of::<Destination>() + size_of_val(&vars[..]));
        self.labels.push(Destination { vars, uses: 0, is_guarded, size });
        self.labels.len() - 1
    }

    fn boxed(&self, tree: Tree<'s, 'a>) -> &'s Tree<'s, 'a> {
        self.matrix.scratch.alloc(tree)
    }

    /// The tree that tries the lines in order, and then goes to `failure`.
    fn tree(&mut self, lines: &[Line<'s, 'a>], failure: Label) -> Tree<'s, 'a> {
        let goes_on = self.matrix.pay(4);
        let Some((first, rest)) = lines.split_first().filter(|_| goes_on) else {
            return self.leaf(if goes_on { failure } else { FAILURE }, Chain::EMPTY, None);
        };
        deeper(|| {
            let Some(place) = first.next_place() else {
                let otherwise = self.labels[first.arm].is_guarded.then(|| self.tree(rest, failure));
                return self.leaf(first.arm, first.bindings, otherwise);
            };
            if let Some((place, (_, low, high), line)) = first.next_range() {
                return self.or_else(rest, failure, |this, next| {
                    let [inside, outside] = [&[line][..], &[]].map(|lines| this.tree(lines, next));
                    Tree::Within {
                        place,
                        bounds: [low, high],
                        inside: this.boxed(inside),
                        outside: this.boxed(outside),
                    }
                });
            }
            match self.block(lines, place) {
                Some((block, rest)) => {
                    self.or_else(rest, failure, |this, next| this.test(&block, place, next))
                }
                None => self.or_else(rest, failure, |this, next| this.choices(*first, place, next)),
            }
        })
    }

    fn leaf(
        &mut self,
        label: Label,
        bindings: Chain<'s, (Var, Place)>,
        otherwise: Option<Tree<'s, 'a>>,
    ) -> Tree<'s, 'a> {
        self.labels[label].uses += 1;
        let bound: FxHashMap<_, _> = bindings.iter().copied().collect();
        meter::spend(BUILD * bound.len());
        let places = self.labels[label].vars.iter().map(|var| bound[var]);
        let places = self.matrix.scratch.alloc_slice_fill_iter(places);
        Tree::Leaf { label, places, otherwise: otherwise.map(|tree| self.boxed(tree)) }
    }

    /// The tree that `attempt` builds, failing into the lines `rest`.
    fn or_else(
        &mut self,
        rest: &[Line<'s, 'a>],
        failure: Label,
        attempt: impl FnOnce(&mut Self, Label) -> Tree<'s, 'a>,
    ) -> Tree<'s, 'a> {
        if rest.is_empty() {
            return attempt(self, failure);
        }
        let label = self.new_label(&[], false);
        let scope = attempt(self, label);
        if self.labels[label].uses == 0 {
            return scope;
        }
        let code = self.tree(rest, failure);
        Tree::Labelled { label, params: &[], code: self.boxed(code), scope: self.boxed(scope) }
    }

    /// Divides as many lines as the budget allows by the outcome at `place`, and returns the rest.
    /// Only an or-pattern can make the first line too costly.
    fn block<'l>(
        &mut self,
        lines: &'l [Line<'s, 'a>],
        place: Place,
    ) -> Option<(Block<'s, 'a>, &'l [Line<'s, 'a>])> {
        let mut block = Block::new();
        let mut entries = Vec::new();
        let mut shared_weight = 0;
        for (index, mut line) in lines.iter().copied().enumerate() {
            if !self.matrix.pay(2) {
                return Some((block, &[]));
            }
            let taken = self.matrix.take(&mut line, place);
            self.matrix.expand(line, place, taken, &mut entries);
            let alternatives = (entries.len() - 1).saturating_mul(self.weight(&line));
            let cost = self.copying(&block, &entries, &mut shared_weight);
            let Some(left) = self.budget.checked_sub(cost.saturating_add(alternatives)) else {
                return (index > 0).then_some((block, &lines[index..]));
            };
            self.budget = left;
            for (outcome, line) in entries.drain(..) {
                block.add(outcome, line);
                if outcome.is_none() && self.weight(&line) == 0 {
                    return Some((block, &[]));
                }
            }
        }
        Some((block, &[]))
    }

    /// What one more copy of a line costs. A line that is sure to match is only a jump.
    fn weight(&self, line: &Line<'s, 'a>) -> usize {
        match (&self.labels[line.arm], line.next_place()) {
            (Destination { is_guarded: true, .. }, _) => usize::MAX,
            (_, None) => 0,
            (destination, Some(_)) => destination.size,
        }
    }

    /// What adding the entries to the block costs in copies of indifferent lines, whose total
    /// weight is kept in `shared`.
    fn copying(
        &self,
        block: &Block<'s, 'a>,
        entries: &[Entry<'s, 'a>],
        shared: &mut usize,
    ) -> usize {
        let named = entries.iter().filter_map(|entry| entry.0);
        let sample = block.branches.first().map(|branch| branch.0).or(named.clone().next());
        if sample.is_some_and(|outcome| outcome.possibilities(self.program) == Some(1)) {
            return 0;
        }
        let indifferent = entries.iter().filter(|entry| entry.0.is_none());
        let added = indifferent.map(|entry| self.weight(&entry.1)).fold(0, usize::saturating_add);
        *shared = shared.saturating_add(added);
        let new_branches = named.filter(|outcome| !block.has(outcome.head)).count();
        let into_old = added.saturating_mul(block.branches.len());
        into_old.saturating_add(shared.saturating_mul(new_branches))
    }

    fn test(&mut self, block: &Block<'s, 'a>, place: Place, failure: Label) -> Tree<'s, 'a> {
        let mut branches = Vec::new();
        for (branch, (outcome, _)) in block.branches.iter().enumerate() {
            let mut held = Held::default();
            let lines: Vec<_> = block
                .lines(branch)
                .map(|(line, _)| line)
                .take_while(|line| held.add(size_of_val(line)))
                .collect();
            branches.push((*outcome, self.tree(&lines, failure)));
        }
        let default = (!block.is_complete(self.program)).then(|| {
            self.tree(&Vec::from_iter(block.indifferent.iter().map(|entry| entry.1)), failure)
        });
        match default {
            Some(only) if branches.is_empty() => only,

            _ => Tree::Test {
                place,
                branches: self.matrix.scratch.alloc_slice_copy(&branches),
                default: default.map(|tree| self.boxed(tree)),
            },
        }
    }

    /// Matches the line's or-pattern at `place` on its own, and then the rest of the line once.
    fn choices(&mut self, mut line: Line<'s, 'a>, place: Place, failure: Label) -> Tree<'s, 'a> {
        let pattern = self.matrix.take(&mut line, place).expect("the line tests this place");
        let label = self.new_label(&[pattern], false);
        let mut choices = Vec::new();
        for choice in pattern.parts() {
            let mut line = Line::new(label);
            self.matrix.require(&mut line, place, &[*choice]);
            choices.push(line);
        }
        let scope = self.tree(&choices, failure);

        let scratch = self.matrix.scratch;
        let supplied = self.labels[label].vars.iter().map(|&var| (var, self.matrix.new_places(1)));
        let params = &*scratch.alloc_slice_fill_iter(supplied);
        params.iter().for_each(|&binding| line.bindings.push(scratch, binding));
        let code = self.tree(&[line], failure);
        Tree::Labelled { label, params, code: self.boxed(code), scope: self.boxed(scope) }
    }
}
