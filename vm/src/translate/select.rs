//! Chooses the cells for each instruction of a function.

use std::mem::offset_of;

use super::assembler::Assembler;
use super::calls::Primitive;
use super::liveness::each_field;
use crate::heap::{Kind, Raw};
use crate::interpret::branch::{HasTag, IsBlock, Jump, JumpIf, Not, Switch, Test, Unreachable};
use crate::interpret::call::Return;
use crate::interpret::data::{DictProj, Fields, GetTag, Load, Make, MakeDict, MakeLarge, Move};
use crate::interpret::handlers::{MakeHandler, Perform};
use crate::interpret::mutable::{
    ArrayGet, ArrayLength, ArraySet, GetGlobal, SetField, SetGlobal, SetRef,
};
use crate::runtime::frame::Reg;
use gneiss_bytecode::{self as bytecode, FuncId, Function, Instruction, Label, Module, Operand};

/// How many reads of one object's fields share a cell.
const MOST_FIELDS: usize = 4;

#[derive(Clone, Copy)]
pub struct Tables<'a> {
    pub module: &'a Module,
    pub constants: &'a [Raw],
    pub primitives: &'a [Primitive],
}

/// An operand, with its constant looked up.
#[derive(Clone, Copy)]
pub enum Input {
    Reg(Reg),
    Const(Raw),
}

pub(super) struct Selector<'a> {
    pub tables: Tables<'a>,
    pub out: &'a mut Assembler,
    code: &'a [Instruction],
    here: Label,
    /// The first register above the function's own that this instruction has not taken.
    pub scratch: usize,
}

/// Turns a slice into an array, and runs `$body` compiled for that length.
macro_rules! by_length {
    ($slice:expr, [$($length:literal)*], |$array:ident| $body:expr, else $other:expr) => {
        match $slice.len() {
            $($length => {
                let $array: [_; $length] = std::array::from_fn(|index| $slice[index]);
                $body
            })*
            _ => $other,
        }
    };
}
pub(super) use by_length;

pub(super) fn function(tables: Tables<'_>, function: &Function, out: &mut Assembler) {
    let (code, registers) = (&function.code, usize::from(function.registers));
    let is_target = jump_targets(code);
    out.start_function(registers, code.len());
    let mut selector = Selector { tables, out, code, here: Label(0), scratch: 0 };
    let mut index = 0;
    while let Some(instruction) = code.get(index) {
        (selector.here, selector.scratch) = (Label::new(index), registers);
        selector.out.start_instruction(selector.here);
        let straight = is_target[index + 1..].iter().take(MOST_FIELDS - 1);
        let straight = 1 + straight.take_while(|&&is_target| !is_target).count();
        index += selector.field_reads(&code[index..index + straight]).unwrap_or_else(|| {
            selector.instruction(instruction);
            1
        });
        if !instruction.falls_through() {
            selector.out.end_run();
        }
    }
    out.end_function(super::numbers::operator(function));
}

fn jump_targets(code: &[Instruction]) -> Vec<bool> {
    let mut is_target = vec![false; code.len()];
    for instruction in code {
        each_field(instruction, |_, field| match field {
            bytecode::Field::Label(label) => is_target[label.index()] = true,
            bytecode::Field::Labels(all) => all.iter().for_each(|it| is_target[it.index()] = true),
            _ => {}
        });
    }
    let opened = (0..code.len()).filter_map(|at| opened_try(code, Label::new(at)));
    opened.for_each(|label| is_target[label.index()] = true);
    is_target
}

/// What follows, if the code here is a `Try` whose `Ok` is at once replaced by the value in it.
fn opened_try(code: &[Instruction], here: Label) -> Option<Label> {
    use Instruction::{GetField, JumpIfTag, Try};
    let [
        Try { dst: outcome, .. },
        JumpIfTag { value, tag: 0, when: false, .. },
        GetField { dst, block, index: 0 },
        _,
        ..,
    ] = code[here.index()..]
    else {
        return None;
    };
    ([value, dst, block] == [outcome; 3]).then(|| Label::new(here.index() + 3))
}

impl Selector<'_> {
    pub fn input(&self, operand: Operand) -> Input {
        match operand {
            Operand::Reg(reg) => Input::Reg(reg.into()),
            Operand::Int(int) => Input::Const(Raw::immediate(i64::from(int).cast_unsigned())),
            Operand::Const(id) => Input::Const(self.tables.constants[id.index()]),
        }
    }

    /// A register that is free until the end of this instruction. The verifier's limits keep
    /// their number within 16 bits.
    pub fn take_scratch(&mut self) -> Reg {
        self.scratch += 1;
        Reg(self.scratch as u16 - 1)
    }

    pub fn load(&mut self, dst: Reg, value: Raw) {
        self.out.emit(Load { dst, is_pointer: value.is_pointer, word: value.word });
    }

    /// The register that holds `operand`, loading one if need be.
    pub fn reg(&mut self, operand: Operand) -> Reg {
        match self.input(operand) {
            Input::Reg(reg) => reg,
            Input::Const(value) => {
                let reg = self.take_scratch();
                self.load(reg, value);
                reg
            }
        }
    }

    pub fn regs(&mut self, operands: &[Operand]) -> Vec<Reg> {
        operands.iter().map(|&operand| self.reg(operand)).collect()
    }

    /// The word of a constant that is no pointer, or else the register that holds `operand`.
    pub fn word_or_reg(&mut self, operand: Operand) -> Result<u64, Reg> {
        match self.input(operand) {
            Input::Const(Raw { word, is_pointer: false }) => Ok(word),
            _ => Err(self.reg(operand)),
        }
    }

    /// Translates the reads of one block that `code` starts with, if any, and counts them.
    fn field_reads(&mut self, code: &[Instruction]) -> Option<usize> {
        let &Instruction::GetField { block: first, .. } = code.first()? else { return None };
        let mut reads = Vec::with_capacity(MOST_FIELDS);
        for instruction in code {
            match *instruction {
                Instruction::GetField { dst, block, index } if block == first => {
                    reads.push((dst.into(), index));
                    if dst == block {
                        break;
                    }
                }
                _ => break,
            }
        }
        by_length!(reads, [1 2 3 4], |reads| self.out.emit(Fields::new(first.into(), reads)),
            else unreachable!("there are at most `MOST_FIELDS`"));
        Some(reads.len())
    }

    fn instruction(&mut self, instruction: &Instruction) {
        use Instruction as I;
        match *instruction {
            I::Move { dst, a } => match self.input(a) {
                Input::Reg(src) => _ = self.out.emit(Move { dst: dst.into(), src }),
                Input::Const(value) => self.load(dst.into(), value),
            },
            I::GetGlobal { dst, global } => {
                self.out.emit(GetGlobal { dst: dst.into(), global: global.0 });
            }
            I::SetGlobal { global, value } => {
                let value = self.reg(value);
                self.out.emit(SetGlobal { value, global: global.0 });
            }
            I::Jump { target } => match target <= self.here {
                true => self.out.emit_to_label(Jump::<true> { distance: 0 }, target),
                false => self.out.emit_to_label(Jump::<false> { distance: 0 }, target),
            },
            I::JumpIfBlock { value, when, target } => {
                self.jump_when(IsBlock(value.into(), when), target);
            }
            I::JumpIfTag { value, tag, when, target } => {
                self.jump_if(HasTag(value.into(), tag), when, target);
            }
            I::Switch { value, low, ref targets, default } => {
                self.switch::<false>(value.into(), low, targets, default);
            }
            I::SwitchTag { value, ref targets, default } => {
                self.switch::<true>(value.into(), 0, targets, default);
            }
            I::Unreachable {} => _ = self.out.emit(Unreachable),
            I::MakeBlock { dst, tag, ref fields } => {
                self.block(Kind::Block, tag, dst.into(), fields)
            }
            I::MakeRef { dst, value } => self.block(Kind::Ref, 0, dst.into(), &[value]),
            I::MakeRecord { dst, ref fields } => self.block(Kind::Ref, 0, dst.into(), fields),
            I::SetField { record, index, value } => {
                let record = record.into();
                match self.word_or_reg(value) {
                    Ok(value) => self.out.emit(SetField { record, index, value }),
                    Err(value) => self.out.emit(SetField { record, index, value }),
                };
            }
            I::MakeClosure { dst, function, ref held } => self.closure(dst.into(), function, held),
            I::GetTag { dst, value } => {
                self.out.emit(GetTag { dst: dst.into(), value: value.into() });
            }
            I::GetRef { dst, reference } => {
                self.out.emit(Fields::new(reference.into(), [(dst.into(), 0)]));
            }
            I::SetRef { reference, value } => self.set_ref(reference.into(), value),
            I::ArrayLength { dst, array } => {
                self.out.emit(ArrayLength { dst: dst.into(), array: array.into() });
            }
            I::ArrayGet { dst, array, index } => self.array_get(dst.into(), array.into(), index),
            I::ArraySet { array, index, value } => self.array_set(array.into(), index, value),
            I::Call { dst, function, keep, ref args } => {
                self.call(dst.into(), function, keep, args)
            }
            I::TailCall { function, ref args } => self.tail_call(function, args),
            I::Apply { dst, closure, keep, ref args } => {
                self.apply(dst.into(), closure.into(), keep, args);
            }
            I::TailApply { closure, ref args } => self.tail_apply(closure.into(), args),
            I::Return { value } => {
                let value = self.reg(value);
                self.out.emit(Return(value));
            }
            I::CallPrimitive { dst, primitive, ref args } => {
                self.call_primitive(dst.into(), primitive, args);
            }
            I::CallHost { dst, import, ref args } => self.call_host(dst.into(), import, args),
            I::MakeDict { dst, instance, ref args } => {
                self.dictionary(dst.into(), instance.0, args)
            }
            I::DictProj { dst, dict, slot } => {
                self.out.emit(DictProj { dst: dst.into(), dict: dict.into(), slot });
            }
            I::Try { dst, closure, keep } => {
                self.try_call(dst.into(), closure.into(), keep, opened_try(self.code, self.here));
            }
            I::MakeHandler { dst, arms } => {
                let arms = self.reg(arms);
                self.out.emit(MakeHandler { dst: dst.into(), arms });
            }
            I::Perform { dst, key, name, value } => {
                let [key, name, value] = [key, name, value].map(|operand| self.reg(operand));
                self.out.emit(Perform { dst: dst.into(), key, name, value });
            }
            _ => self.numeric(instruction),
        }
    }

    pub fn jump_if<T: Test>(&mut self, test: T, when: bool, target: Label) {
        match when {
            true => self.jump_when(test, target),
            false => self.jump_when(Not(test), target),
        }
    }

    pub fn jump_when<T: Test>(&mut self, test: T, target: Label) {
        match target <= self.here {
            true => self.out.emit_to_label(JumpIf::<T, true> { distance: 0, test }, target),
            false => self.out.emit_to_label(JumpIf::<T, false> { distance: 0, test }, target),
        }
    }

    fn switch<const ON_TAG: bool>(&mut self, value: Reg, low: i32, cases: &[Label], other: Label) {
        let op = Switch::<ON_TAG> { value, low, cases: cases.len() as u32 };
        self.out.emit_switch(op, self.here, &[cases, &[other]].concat(), |out, target| {
            out.emit_to_label(Jump::<true> { distance: 0 }, target);
        });
    }

    fn block(&mut self, kind: Kind, tag: u16, dst: Reg, fields: &[Operand]) {
        let fields = self.regs(fields);
        by_length!(fields, [1 2 3 4 5 6 7 8],
            |fields| self.out.emit(Make::<_, false>::new(kind, tag, dst, fields)),
            else {
                let fields = self.out.list(fields);
                self.out.emit(MakeLarge { distance: 0, kind, tag, dst, fields })
            }
        );
    }

    fn closure(&mut self, dst: Reg, function: FuncId, held: &[Operand]) {
        const _: () = assert!(offset_of!(MakeLarge, distance) == 0);
        let tag = self.tables.module.functions[function.index()].params - held.len() as u16;
        let (kind, held) = (Kind::Closure, self.regs(held));
        by_length!(held, [0 1 2 3 4 5 6],
            |held| self.out.emit_to_function(Make::<_, true>::new(kind, tag, dst, held), 0, function),
            else {
                let op = MakeLarge { distance: 0, kind, tag, dst, fields: self.out.list(held) };
                self.out.emit_to_function(op, 0, function);
            }
        );
    }

    fn set_ref(&mut self, reference: Reg, value: Operand) {
        match self.word_or_reg(value) {
            Ok(value) => self.out.emit(SetRef { reference, value }),
            Err(value) => self.out.emit(SetRef { reference, value }),
        };
    }

    fn array_get(&mut self, dst: Reg, array: Reg, index: Operand) {
        match self.word_or_reg(index) {
            Ok(index) => self.out.emit(ArrayGet { dst, array, index }),
            Err(index) => self.out.emit(ArrayGet { dst, array, index }),
        };
    }

    fn array_set(&mut self, array: Reg, index: Operand, value: Operand) {
        match (self.word_or_reg(index), self.word_or_reg(value)) {
            (Ok(index), Ok(value)) => self.out.emit(ArraySet { array, index, value }),
            (Ok(index), Err(value)) => self.out.emit(ArraySet { array, index, value }),
            (Err(index), Ok(value)) => self.out.emit(ArraySet { array, index, value }),
            (Err(index), Err(value)) => self.out.emit(ArraySet { array, index, value }),
        };
    }

    fn dictionary(&mut self, dst: Reg, instance: u32, args: &[Operand]) {
        let args = self.regs(args);
        let leading = [0, 1].map(|index| args.get(index).copied().unwrap_or(dst));
        let args = self.out.list(args);
        self.out.emit(MakeDict { dst, leading, instance, args });
    }
}
