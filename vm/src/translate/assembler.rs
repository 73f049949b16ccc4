//! Lays cells out in memory, fuses them, and fills in the distances between them.
//!
//! Invariants: a function's frame takes in every register that its cells name, and
//! no path runs more than `LONGEST_RUN` cells without one that checks the native stack.

use std::any::TypeId;
use std::mem::MaybeUninit;

use super::TooLarge;
use crate::heap::WORD;
use crate::interpret::branch::Checkpoint;
use crate::interpret::call::Reserve;
use crate::interpret::{Cell, Handler, Op, RegList, fuse, plain_handler};
use crate::runtime::frame::{Code, Reg, SLACK};
use gneiss_bytecode::{FuncId, Label};

const LONGEST_RUN: u32 = 48;

/// A distance to be filled in: where it goes, and the cell that it counts from.
#[derive(Clone, Copy)]
struct Gap {
    at: usize,
    from: usize,
}

#[derive(Clone, Copy, Default)]
struct LabelState {
    offset: usize,
    /// The longest unchecked run that jumps here.
    run: u32,
}

struct FunctionInfo {
    /// The offset of its `Reserve`, which is skipped if the frame fits in `SLACK`.
    start: u32,
    frame: u32,
}

pub struct Assembled {
    words: Vec<MaybeUninit<u64>>,
    functions: Vec<FunctionInfo>,
    /// Offsets in rising order, each with the instruction that the cells from there on are for.
    places: Vec<(u32, u32)>,
    lists: Vec<Vec<Reg>>,
    pub largest_frame: usize,
}

#[derive(Default)]
pub(super) struct Assembler {
    out: Assembled,
    calls: Vec<(Gap, FuncId)>,
    jumps: Vec<(Gap, Label)>,
    labels: Vec<LabelState>,
    /// The offsets and operations of the cells of the function in hand.
    cells: Vec<(usize, TypeId)>,
    /// The slots that those cells need.
    frame: usize,
    run: u32,
}

impl Default for Assembled {
    fn default() -> Self {
        let (words, functions, places, lists) = <_>::default();
        Assembled { words, functions, places, lists, largest_frame: SLACK }
    }
}

impl Assembler {
    fn offset(&self) -> usize {
        self.out.words.len() * WORD
    }

    pub fn start_function(&mut self, registers: usize, labels: usize) {
        self.frame = registers;
        self.labels.clear();
        self.labels.resize(labels, LabelState::default());
        self.run = 0;
        // The word before each entry is for an operator's handler: this word, or the operand of a
        // `Reserve` that is skipped.
        let start = (self.extend(WORD) + WORD) as u32;
        self.out.functions.push(FunctionInfo { start, frame: 0 });
        self.out.places.push((start, 0));
        self.push(Reserve { excess: 0 });
    }

    pub fn end_function(&mut self, operator: Option<Handler>) {
        let frame = self.frame;
        let excess = frame.saturating_sub(SLACK);
        let word = operator.filter(|_| excess == 0).map_or(excess, |handler| handler as usize);
        self.write(self.cells[0].0 + size_of::<Handler>(), word);
        while let Some((gap, label)) = self.jumps.pop() {
            self.fill(gap, self.labels[label.index()].offset);
        }
        for first in 0..self.cells.len() {
            if let Some(handler) = fuse::longest(self.cells[first..].iter().map(|cell| cell.1)) {
                self.write(self.cells[first].0, handler);
            }
        }
        self.cells.clear();
        self.out.largest_frame = self.out.largest_frame.max(frame);
        if let Some(function) = self.out.functions.last_mut() {
            function.frame = frame as u32;
        }
    }

    pub fn start_instruction(&mut self, label: Label) {
        let offset = self.offset();
        let state = &mut self.labels[label.index()];
        state.offset = offset;
        self.run = self.run.max(state.run);
        self.out.places.push((offset as u32, label.0));
    }

    /// Gives the offset of the cell.
    pub fn emit<T: Op>(&mut self, op: T) -> usize {
        if self.run >= LONGEST_RUN {
            self.push(Checkpoint);
            self.run = 0;
        }
        self.run += 1;
        self.push(op)
    }

    fn push<T: Op>(&mut self, op: T) -> usize {
        const { assert!(align_of::<Cell<T>>() == WORD) };
        self.frame = self.frame.max(op.extent());
        let offset = self.extend(size_of::<Cell<T>>());
        self.write(offset, Cell { handler: plain_handler::<T>(), op });
        self.cells.push((offset, TypeId::of::<T>()));
        offset
    }

    fn extend(&mut self, bytes: usize) -> usize {
        let offset = self.offset();
        self.out.words.resize((offset + bytes).div_ceil(WORD), MaybeUninit::zeroed());
        offset
    }

    fn write<T>(&mut self, offset: usize, value: T) {
        assert!(offset + size_of::<T>() <= self.offset());
        // SAFETY: the bytes were just found to be within the code.
        unsafe { self.out.words.as_mut_ptr().byte_add(offset).cast::<T>().write_unaligned(value) }
    }

    fn fill(&mut self, gap: Gap, target: usize) {
        self.write(gap.at, target.wrapping_sub(gap.from) as i32);
    }

    /// The cell just emitted does not fall through, or checks the native stack before the next.
    pub fn end_run(&mut self) {
        self.run = 0;
    }

    /// Emits a cell whose operands have, `field` bytes in, the distance to a function.
    pub fn emit_to_function<T: Op>(&mut self, op: T, field: usize, function: FuncId) {
        let from = self.emit(op);
        self.calls.push((Gap { at: from + size_of::<Handler>() + field, from }, function));
    }

    /// Emits a cell whose operands start with the distance to `label`.
    pub fn emit_to_label<T: Op>(&mut self, op: T, label: Label) {
        let from = self.emit(op);
        self.refer(Gap { at: from + size_of::<Handler>(), from }, label);
    }

    fn refer(&mut self, gap: Gap, label: Label) {
        let state = &mut self.labels[label.index()];
        state.run = state.run.max(self.run);
        self.jumps.push((gap, label));
    }

    /// Emits a `Switch` and its table. A target before the end of the switch is reached through a
    /// cell of its own, made by `go_back`, so that it costs fuel.
    pub fn emit_switch<T: Op>(
        &mut self,
        op: T,
        here: Label,
        targets: &[Label],
        go_back: impl Fn(&mut Self, Label),
    ) {
        let from = self.emit(op);
        let table = self.extend(size_of::<i32>() * targets.len());
        let run = self.run;
        for (case, &target) in targets.iter().enumerate() {
            let gap = Gap { at: table + size_of::<i32>() * case, from };
            self.run = run;
            if target > here {
                self.refer(gap, target);
            } else {
                self.fill(gap, self.offset());
                go_back(self, target);
            }
        }
    }

    pub fn list(&mut self, regs: Vec<Reg>) -> RegList {
        let list = RegList(regs.as_slice());
        self.out.lists.push(regs);
        list
    }

    /// Distances and offsets are right only if this holds after the last function.
    pub fn check_size(&self) -> Result<(), TooLarge> {
        i32::try_from(self.offset()).map(drop).map_err(|_| TooLarge)
    }

    pub fn finish(mut self) -> Assembled {
        while let Some((gap, function)) = self.calls.pop() {
            self.fill(gap, self.out.entry_offset(function));
        }
        self.out.words.shrink_to_fit();
        self.out
    }
}

impl Assembled {
    fn entry_offset(&self, function: FuncId) -> usize {
        let FunctionInfo { start, frame } = self.functions[function.index()];
        start as usize + if frame as usize > SLACK { 0 } else { size_of::<Cell<Reserve>>() }
    }

    pub fn entry(&self, function: FuncId) -> Code {
        self.words.as_ptr().cast::<u8>().wrapping_add(self.entry_offset(function))
    }

    /// The function that the address is in, with the size of its frame.
    pub fn function_at(&self, ip: Code) -> Option<(FuncId, usize)> {
        let offset = self.offset_of(ip)?;
        let index =
            self.functions.partition_point(|function| function.start <= offset).checked_sub(1)?;
        Some((FuncId::new(index), self.functions[index].frame as usize))
    }

    /// The instruction that the address is in, and whether it is that of its first cell.
    pub fn instruction_at(&self, ip: Code) -> Option<(usize, bool)> {
        let offset = self.offset_of(ip)?;
        let index = self.places.partition_point(|place| place.0 <= offset).checked_sub(1)?;
        let (start, instruction) = self.places[index];
        Some((instruction as usize, start == offset))
    }

    fn offset_of(&self, ip: Code) -> Option<u32> {
        let offset = (ip as usize).wrapping_sub(self.words.as_ptr() as usize);
        (offset < self.words.len() * WORD).then_some(offset as u32)
    }
}
