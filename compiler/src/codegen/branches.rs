//! Emits branches: a conditional jump, a jump table, or a binary search that ends in those.

use gneiss_bytecode::Instruction::{self, *};
use gneiss_bytecode::{Label, Labels, Operand, Reg};

use super::function::Emitter;
use crate::core::{DataId, Op};
use crate::optimise::ir::{Atom, BlockId, Test};

type Case = (i64, BlockId);

/// Up to this many scattered cases are compared one by one.
const MAX_COMPARED: usize = 3;

/// Whether a table from `low` to the last of the sorted cases is worth its size.
fn is_dense(low: i64, cases: &[Case]) -> bool {
    let span = cases[cases.len() - 1].0.abs_diff(low);
    cases.len() > 1 && span < 24 * cases.len().min(6) as u64 + 3 * cases.len() as u64
}

impl Emitter<'_, '_> {
    pub fn branch(&mut self, test: &Test, args: &[Atom], targets: &[BlockId]) {
        let (values, data) = match test {
            Test::Holds(op) => return self.compare(*op, args, targets[0], targets[1]),
            Test::Ints(values) => (values, None),
            Test::Tags(data, tags) => (tags, Some(*data)),
        };
        let mut cases: Vec<Case> = values.iter().copied().zip(targets.iter().copied()).collect();
        let default = targets[cases.len()];
        cases.retain(|&(_, block)| self.destination(block) != self.destination(default));
        if cases.is_empty() {
            return self.go_to(default);
        }
        cases.sort_unstable();
        let value = self.in_register(args[0]);
        match (data, &cases[..]) {
            (None, _) => self.search(value, &cases, default, true),
            (Some(data), &[only]) => self.test_tag(value, data, only, default),
            _ if is_dense(0, &cases) => {
                let (targets, default) = self.table(0, &cases, default);
                self.push(SwitchTag { value, targets, default });
            }
            _ => {
                let dst = self.scratch();
                self.push(GetTag { dst, value });
                self.search(dst, &cases, default, true);
            }
        }
    }

    fn compare(&mut self, op: Op, args: &[Atom], yes: BlockId, no: BlockId) {
        let (a, b) = (self.operand(args[0]), self.operand(args[1]));
        self.either(yes, no, |when, target| match op {
            Op::IntEq => JumpIfEqual { a, b, when, target },
            Op::IntLt => JumpIfLessThan { a, b, when, target },
            Op::FloatEq => JumpIfEqualFloat { a, b, when, target },
            Op::FloatLt => JumpIfLessThanFloat { a, b, when, target },
            Op::FloatLe => JumpIfLessEqualFloat { a, b, when, target },
            _ => unreachable!("a branch tests no other comparison"),
        });
    }

    /// The only constructor with fields, or the only one without, is known without its header.
    fn test_tag(&mut self, value: Reg, data: DataId, (tag, yes): Case, no: BlockId) {
        let blocks = self.unit.ctors_with_fields[data.index()];
        let bare = self.unit.program.data[data.index()].ctors.len() - blocks;
        let is_block = self.unit.has_fields(data, tag);
        self.either(yes, no, |when, target| match if is_block { blocks } else { bare } {
            1 => JumpIfBlock { value, when: when == is_block, target },
            _ => JumpIfTag { value, tag: tag as u16, when, target },
        });
    }

    /// Jumps conditionally to one block and goes on to the other. Where neither is next, the
    /// conditional jump is for the one that stays in a loop.
    fn either(&mut self, yes: BlockId, no: BlockId, jump: impl Fn(bool, Label) -> Instruction) {
        let merit =
            |id| (!self.is_next(id), self.loops.depth(id), self.is_placed(self.destination(id)));
        let when = merit(yes) >= merit(no);
        let (taken, other) = if when { (yes, no) } else { (no, yes) };
        let target = self.label(taken);
        self.push(jump(when, target));
        self.go_to(other);
    }

    /// Only the last part of a search can fall through to the next block.
    fn search(&mut self, value: Reg, cases: &[Case], default: BlockId, is_last: bool) {
        let a = Operand::Reg(value);
        if let Ok(low) = i32::try_from(cases[0].0)
            && is_dense(cases[0].0, cases)
        {
            let (targets, default) = self.table(cases[0].0, cases, default);
            return self.push(Switch { value, low, targets, default });
        }
        if cases.len() > MAX_COMPARED {
            let (below, above) = cases.split_at(cases.len() / 2);
            let (b, target) = (self.operand(Atom::Int(above[0].0)), self.new_label());
            self.push(JumpIfLessThan { a, b, when: false, target });
            self.search(value, below, default, false);
            self.place(target);
            return self.search(value, above, default, is_last);
        }
        for &(case, block) in cases {
            let (b, target) = (self.operand(Atom::Int(case)), self.label(block));
            self.push(JumpIfEqual { a, b, when: true, target });
        }
        if is_last {
            return self.go_to(default);
        }
        let target = self.label(default);
        self.push(Jump { target });
    }

    fn table(&mut self, low: i64, cases: &[Case], default: BlockId) -> (Labels, Label) {
        let default = self.label(default);
        let mut targets = Vec::new();
        for &(case, block) in cases {
            targets.resize(case.abs_diff(low) as usize, default);
            targets.push(self.label(block));
        }
        (targets.into(), default)
    }
}
