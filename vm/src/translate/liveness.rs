//! Which registers of a function may still be read, for the collector: the others keep nothing alive.
//!
//! It is the usual backward flow analysis, made when a collection first finds the function on a
//! stack. Memory safety does not rest on it, since a register that is taken for dead is also made a
//! number. A hostile function could make it costly, so past a bound it takes registers for live.

use gneiss_bytecode::{Field, Function, Instruction, Operand};

const BITS: usize = u64::BITS as usize;
/// A function's sets take at most this many words, or `WORDS_PER_INSTRUCTION` for each instruction.
const MOST_WORDS: usize = 1 << 17;
const WORDS_PER_INSTRUCTION: usize = 8;
/// Each level of nested loops may take one more.
const MOST_PASSES: usize = 32;

pub struct Liveness {
    /// For each instruction, `width` words with a bit for each register that is live before it. The
    /// registers that have no bit must be taken for live.
    sets: Box<[u64]>,
    width: usize,
}

/// Calls `visit` with each instruction that can come next.
fn each_successor(code: &[Instruction], index: usize, mut visit: impl FnMut(usize)) {
    each_field(&code[index], |_, field| match field {
        Field::Label(label) => visit(label.index()),
        Field::Labels(labels) => labels.iter().for_each(|label| visit(label.index())),
        _ => {}
    });
    if code[index].falls_through() {
        visit(index + 1);
    }
}

pub(super) fn each_field(instruction: &Instruction, mut visit: impl FnMut(&str, Field<'_>)) {
    let Ok(()) = instruction.try_each_field(|name, field| {
        visit(name, field);
        Ok::<_, std::convert::Infallible>(())
    });
}

/// The register that the instruction writes.
fn destination(instruction: &Instruction) -> Option<usize> {
    let mut found = None;
    each_field(instruction, |name, field| {
        if let ("dst", Field::Reg(reg)) = (name, field) {
            found = Some(reg.index());
        }
    });
    found
}

fn each_read(instruction: &Instruction, mut visit: impl FnMut(usize)) {
    let mut read = |operand: &Operand| {
        if let Operand::Reg(reg) = operand {
            visit(reg.index());
        }
    };
    each_field(instruction, |name, field| match field {
        Field::Reg(reg) if name != "dst" => read(&Operand::Reg(reg)),
        Field::Operand(operand) => read(&operand),
        Field::Operands(operands) => operands.iter().for_each(&mut read),
        _ => {}
    });
}

impl Liveness {
    pub fn of(function: &Function) -> Liveness {
        let code = &function.code;
        let most = (MOST_WORDS / code.len()).max(WORDS_PER_INSTRUCTION);
        let width = usize::from(function.registers).div_ceil(BITS).min(most);
        let mut liveness = Liveness { sets: vec![0; width * code.len()].into(), width };
        let mut set = vec![0; width];
        for _ in 0..MOST_PASSES {
            let mut has_changed = false;
            for (index, instruction) in code.iter().enumerate().rev() {
                liveness.kept_over(code, index, &mut set);
                each_read(instruction, |register| put(&mut set, register, true));
                let known = &mut liveness.sets[index * width..][..width];
                has_changed |= *known != *set;
                known.copy_from_slice(&set);
            }
            if !has_changed {
                return liveness;
            }
        }
        Liveness { sets: Box::default(), width: 0 }
    }

    pub fn before(&self, index: usize) -> &[u64] {
        &self.sets[index * self.width..][..self.width]
    }

    /// Makes `set` the registers that are live after the instruction, and that it does not write.
    pub fn kept_over(&self, code: &[Instruction], index: usize, set: &mut Vec<u64>) {
        set.clear();
        set.resize(self.width, 0);
        each_successor(code, index, |next| {
            set.iter_mut().zip(self.before(next)).for_each(|(word, live)| *word |= live);
        });
        destination(&code[index]).into_iter().for_each(|register| put(set, register, false));
    }
}

pub fn put(set: &mut [u64], register: usize, is_live: bool) {
    if let Some(word) = set.get_mut(register / BITS) {
        *word = *word & !(1 << (register % BITS)) | u64::from(is_live) << (register % BITS);
    }
}
