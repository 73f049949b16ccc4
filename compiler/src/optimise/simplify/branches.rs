//! Simplifies branches: decides the known ones, fuses comparisons into the rest, and records what
//! each target may assume.

use smallvec::{SmallVec, smallvec};

use super::Simplifier;
use super::arithmetic;
use super::output::Fact;
use crate::core::{CtorId, DataId, Op};
use crate::meter;
use crate::optimise::ir::Atom::{self, Int};
use crate::optimise::ir::{BlockId, Operation, Test};

/// The cases that can happen, each with a block in which it has. A case may appear twice.
type Outcomes = SmallVec<[(usize, BlockId); 2]>;

/// `op(args) == expected`, in the terms that `Test::Holds` allows.
#[derive(Clone, Copy)]
struct Condition {
    op: Op,
    args: [Atom; 2],
    expected: bool,
}

impl Condition {
    fn new(op: Op, a: Atom, b: Atom) -> Option<Condition> {
        let (op, args, expected) = match op {
            Op::IntEq | Op::IntNe if a.is_constant() => (Op::IntEq, [b, a], op == Op::IntEq),
            Op::IntEq | Op::IntLt | Op::FloatEq | Op::FloatLt | Op::FloatLe => (op, [a, b], true),
            Op::IntNe => (Op::IntEq, [a, b], false),
            Op::IntGe => (Op::IntLt, [a, b], false),
            Op::IntGt => (Op::IntLt, [b, a], true),
            Op::IntLe => (Op::IntLt, [b, a], false),
            Op::FloatNe => (Op::FloatEq, [a, b], false),
            Op::FloatGt => (Op::FloatLt, [b, a], true),
            Op::FloatGe => (Op::FloatLe, [b, a], true),
            _ => return None,
        };
        Some(Condition { op, args, expected })
    }

    fn fact(self) -> Fact {
        Fact::Result(Operation::Op(self.op), self.args.map(Some))
    }
}

impl Simplifier<'_, '_> {
    pub(super) fn branch(&mut self, test: &Test, args: &[Atom]) -> Outcomes {
        let (cases, data) = match test {
            Test::Holds(op) => return self.choose(*op, args[0], args[1], [0, 1]),
            Test::Ints(cases) => (cases, None),
            Test::Tags(data, cases) => (cases, Some(*data)),
        };
        meter::spend(cases.len());
        let subject = args[0];
        let case_of = |n| cases.iter().position(|&case| case == n).unwrap_or(cases.len());
        if let Some(tag) = self.known_tag(subject) {
            return smallvec![(case_of(tag), self.out.current)];
        }
        match (&cases[..], self.origin(subject)) {
            (&[only], _) if data.is_none() => self.choose(Op::IntEq, subject, Int(only), [0, 1]),
            (_, Some((Operation::Cursor(_), &[low, high]))) => {
                let outcomes = [CtorId::CONS, CtorId::NIL].map(|ctor| case_of(self.unit.tag(ctor)));
                self.choose(Op::IntLt, low, high, outcomes)
            }
            (_, Some((Operation::Op(Op::IntCompare), &[a, b]))) if self.full => {
                self.order(a, b, [0, 1, 2].map(case_of))
            }
            _ => {
                let targets = self.out.branch(test.clone(), smallvec![subject], cases.len() + 1);
                let remaining = data.and_then(|data| self.only_other_tag(data, cases));
                for (&target, tag) in targets.iter().zip(cases.iter().copied().chain(remaining)) {
                    self.out.assume(target, Fact::Tag(subject), Int(tag));
                }
                targets.into_iter().enumerate().collect()
            }
        }
    }

    pub(super) fn known_tag(&self, value: Atom) -> Option<i64> {
        if let Some((Operation::Construct(ctor), _)) = self.origin(value) {
            return Some(self.unit.tag(ctor));
        }
        match self.out.recall(Fact::Tag(value)).unwrap_or(value) {
            Int(tag) => Some(tag),
            _ => None,
        }
    }

    fn only_other_tag(&self, data: DataId, tested: &[i64]) -> Option<i64> {
        let count = self.unit.program.data[data.index()].ctors.len();
        let missing = || (0..count as i64).sum::<i64>() - tested.iter().sum::<i64>();
        (count == tested.len() + 1).then(missing)
    }

    /// A match on `compare a b`, as direct comparisons.
    fn order(&mut self, a: Atom, b: Atom, [less, equal, greater]: [usize; 3]) -> Outcomes {
        const UNDECIDED: usize = usize::MAX;
        let mut outcomes = Outcomes::new();
        for (case, block) in self.choose(Op::IntLt, a, b, [less, UNDECIDED]) {
            self.out.resume(block);
            if case == UNDECIDED {
                outcomes.extend(self.choose(Op::IntLt, b, a, [greater, equal]));
            } else {
                outcomes.push((case, block));
            }
        }
        outcomes
    }

    /// Branches to case `yes` if the comparison holds, and otherwise to `no`.
    fn choose(&mut self, op: Op, a: Atom, b: Atom, [yes, no]: [usize; 2]) -> Outcomes {
        let mut condition = Condition::new(op, a, b).expect("a branch tests a comparison");
        while let Some(inner) = self.look_through(condition)
            && meter::spend(2 * meter::VISIT)
        {
            condition = Condition { expected: inner.expected == condition.expected, ..inner };
        }
        let case = |holds| if holds == condition.expected { yes } else { no };
        if let Some(holds) = self.decide(condition) {
            return smallvec![(case(holds), self.out.current)];
        }
        let args = self.cheaper_operands(condition);
        let targets = self.out.branch(Test::Holds(condition.op), args[..].into(), 2);
        let outcome = |(target, holds)| {
            self.assume(target, condition, holds);
            (case(holds), target)
        };
        targets.into_iter().zip([true, false]).map(outcome).collect()
    }

    /// For a test of the result of another comparison, a condition that is met when it holds.
    fn look_through(&self, condition: Condition) -> Option<Condition> {
        let (Op::IntEq, [subject, Int(wanted)]) = (condition.op, condition.args) else {
            return None;
        };
        let (Operation::Op(op), operands) = self.origin(subject)? else { return None };
        match (op, operands, wanted) {
            (Op::Not, &[negated], 0) => Condition::new(Op::IntNe, negated, Int(0)),
            (Op::IntCompare, &[a, b], 0..=2) => {
                Condition::new([Op::IntLt, Op::IntEq, Op::IntGt][wanted as usize], a, b)
            }
            (_, &[a, b], 0 | 1) => {
                let inner = Condition::new(op, a, b)?;
                Some(Condition { expected: inner.expected == (wanted == 1), ..inner })
            }
            _ => None,
        }
    }

    fn decide(&self, condition: Condition) -> Option<bool> {
        let Condition { op, mut args, .. } = condition;
        if self.full {
            if let Some(holds) = self.recalled(op, args).or_else(|| self.implied(op, args)) {
                return Some(holds);
            }
            args[0] = self.known_tag(args[0]).map_or(args[0], Int);
        } else if !matches!((op, args), (Op::IntEq, [Int(_), Int(0)])) {
            return None;
        }
        arithmetic::fold(op, &args).map(|holds| holds != Int(0))
    }

    fn recalled(&self, op: Op, args: [Atom; 2]) -> Option<bool> {
        match self.out.recall(Condition { op, args, expected: true }.fact())? {
            Int(holds) => Some(holds != 0),
            _ => None,
        }
    }

    /// Exactly one of `a < b`, `a == b` and `b < a` holds.
    fn implied(&self, op: Op, [a, b]: [Atom; 2]) -> Option<bool> {
        let equal =
            || self.recalled(Op::IntEq, [a, b]).or_else(|| self.recalled(Op::IntEq, [b, a]));
        let other = match op {
            Op::IntLt => equal()?,
            Op::IntEq => self.recalled(Op::IntLt, [a, b])?,
            _ => return None,
        };
        if other { Some(false) } else { self.recalled(Op::IntLt, [b, a]).map(|greater| !greater) }
    }

    /// `n % 8 == 0` needs no division.
    fn cheaper_operands(&mut self, condition: Condition) -> [Atom; 2] {
        if let (true, Op::IntEq, [remainder, Int(0)]) = (self.full, condition.op, condition.args)
            && let Some((Operation::Op(Op::IntRem), &[n, Int(divisor @ 1..)])) =
                self.origin(remainder)
            && divisor.count_ones() == 1
        {
            return [
                self.value(Operation::Op(Op::IntAnd), smallvec![n, Int(divisor - 1)], None),
                Int(0),
            ];
        }
        condition.args
    }

    fn assume(&mut self, target: BlockId, condition: Condition, holds: bool) {
        if !self.full {
            return;
        }
        self.out.assume(target, condition.fact(), Int(holds.into()));
        match (condition.op, condition.args, holds) {
            (Op::IntEq, [subject, value @ Int(_)], true) => {
                self.out.assume(target, Fact::Tag(subject), value)
            }
            (Op::IntLt, [low, high], true) => {
                self.out.assume(target, Fact::BelowMaximum(low), Atom::UNIT);
                self.out.assume(target, Fact::AboveMinimum(high), Atom::UNIT);
            }
            (Op::IntLt, [high, Int(low)], false) if low > i64::MIN => {
                self.out.assume(target, Fact::AboveMinimum(high), Atom::UNIT);
            }
            (Op::IntLt, [Int(high), low], false) if high < i64::MAX => {
                self.out.assume(target, Fact::BelowMaximum(low), Atom::UNIT);
            }
            _ => {}
        }
    }
}
