//! Chooses the cells for calls, and places their arguments.

use std::marker::PhantomData;
use std::mem::offset_of;

use super::assembler::Assembler;
use super::moves;
use super::select::{Input, Selector, by_length};
use crate::heap::Kind;
use crate::interpret::apply::{Apply, TailApply};
use crate::interpret::branch::Unreachable;
use crate::interpret::call::{Call, TailCall};
use crate::interpret::data::Move;
use crate::interpret::handlers::{Succeed, SucceedOpened};
use crate::interpret::native::{CallHost, CallNative, Schedule};
use crate::interpret::shortcut::{self, Inline, Shortcut};
use crate::primitives;
use crate::runtime::frame::{Reg, Site};
use crate::runtime::{MAX_NATIVE_ARGUMENTS, Native, Request};
use gneiss_bytecode::{FuncId, HostId, Label, Operand, PrimitiveId};

/// How many moves the cell of a call makes itself.
const MOST_MOVES: usize = 4;

#[derive(Clone, Copy)]
pub enum Primitive {
    Native(Native),
    Scheduler(Request),
    /// The verifier refuses a name that is neither.
    Unknown,
}

pub fn resolve(name: &str) -> Primitive {
    let request = Request::named(name).map(Primitive::Scheduler);
    request
        .or_else(|| primitives::native(name).map(Primitive::Native))
        .unwrap_or(Primitive::Unknown)
}

struct InlineCall<'a> {
    out: &'a mut Assembler,
    function: Native,
    dst: Reg,
    args: &'a [Reg],
}

impl shortcut::Visitor for InlineCall<'_> {
    fn visit<S: Shortcut<N>, const N: usize>(self) {
        let InlineCall { out, function, dst, args } = self;
        let args = args.try_into().expect("a shortcut takes what its primitive does");
        out.emit(Inline::<S, N>(CallNative { function, dst, args }, PhantomData));
    }
}

impl Selector<'_> {
    /// Puts `args` in the registers from `first` on, but for the last few moves, which it gives.
    fn place(&mut self, first: usize, args: &[Operand]) -> Vec<Move> {
        self.scratch = self.scratch.max(first + args.len());
        let (mut moves, mut loads) = (Vec::new(), Vec::new());
        for (dst, &arg) in (first as u16..).map(Reg).zip(args) {
            match self.input(arg) {
                Input::Reg(src) => moves.push(Move { dst, src }),
                Input::Const(value) => loads.push((dst, value)),
            }
        }
        let spare = Reg(self.scratch as u16);
        let mut moves = moves::sequence(moves, spare);
        if moves.iter().any(|it| it.dst == spare) {
            self.take_scratch();
        }
        // The loads come after each move that reads a register they overwrite.
        let mut kept = moves.len().saturating_sub(MOST_MOVES);
        for (position, late) in moves.iter().enumerate().skip(kept) {
            if loads.iter().any(|&(dst, _)| dst == late.src) {
                kept = position + 1;
            }
        }
        for early in moves.drain(..kept) {
            self.out.emit(early);
        }
        loads.into_iter().for_each(|(dst, value)| self.load(dst, value));
        moves
    }

    pub fn call(&mut self, dst: Reg, function: FuncId, keep: u16, args: &[Operand]) {
        fn distance_in<const N: usize>(_: &Call<N>) -> usize {
            offset_of!(Call<N>, site.distance)
        }
        let site = Site::keeping(keep, dst);
        let moves = self.place(site.shift.into(), args);
        by_length!(moves, [0 1 2 3 4], |moves| {
            let op = Call { moves, site };
            self.out.emit_to_function(op, distance_in(&op), function);
        }, else unreachable!("there are at most `MOST_MOVES`"));
        self.out.end_run();
    }

    pub fn tail_call(&mut self, function: FuncId, args: &[Operand]) {
        let moves = self.place(0, args);
        by_length!(moves, [0 1 2 3 4], |moves| {
            self.out.emit_to_function(TailCall { moves, distance: 0 }, size_of_val(&moves), function);
        }, else unreachable!("there are at most `MOST_MOVES`"));
    }

    pub fn apply(&mut self, dst: Reg, closure: Reg, keep: u16, args: &[Operand]) {
        let (site, args) = (Site::keeping(keep, dst), self.regs(args));
        by_length!(args, [1 2 3 4 5 6 7 8], |args| self.out.emit(Apply { closure, args, site }),
            else unreachable!("the verifier counts the arguments"));
        self.out.end_run();
    }

    /// `opened` is where the code has taken the value out of an `Ok`, if that is all it does first.
    pub fn try_call(&mut self, dst: Reg, closure: Reg, keep: u16, opened: Option<Label>) {
        let site = Site { distance: Site::CATCHES, ..Site::keeping(keep, dst) };
        let args = [self.reg(Operand::Int(0))];
        self.out.emit(Apply { closure, args, site });
        // Ending the run also keeps a checkpoint from coming between the two.
        self.out.end_run();
        match opened {
            Some(label) => self.out.emit_to_label(SucceedOpened::default(), label),
            None => _ = self.out.emit(Succeed::new(Kind::Block, 0, dst, [dst])),
        }
    }

    pub fn tail_apply(&mut self, closure: Reg, args: &[Operand]) {
        let args = self.regs(args);
        by_length!(args, [1 2 3 4 5 6 7 8], |args| self.out.emit(TailApply { closure, args }),
            else unreachable!("the verifier counts the arguments"));
    }

    pub fn call_primitive(&mut self, dst: Reg, primitive: PrimitiveId, args: &[Operand]) {
        const _: () = assert!(MAX_NATIVE_ARGUMENTS == 6);
        let args = self.regs(args);
        let name = &self.tables.module.primitives[primitive.index()];
        let primitive = self.tables.primitives[primitive.index()];
        if let Primitive::Native(function) = primitive
            && shortcut::visit(name, InlineCall { out: self.out, function, dst, args: &args })
        {
            return;
        }
        match primitive {
            Primitive::Native(function) => by_length!(args, [0 1 2 3 4 5 6],
                |args| self.out.emit(CallNative { function, dst, args }),
                else unreachable!("no primitive takes more")),
            Primitive::Scheduler(request) => {
                let args = [0, 1].map(|index| args.get(index).copied().unwrap_or(dst));
                self.out.emit(Schedule { request, dst, args })
            }
            Primitive::Unknown => self.out.emit(Unreachable),
        };
    }

    pub fn call_host(&mut self, dst: Reg, import: HostId, args: &[Operand]) {
        let args = self.regs(args);
        let args = self.out.list(args);
        self.out.emit(CallHost { dst, import: import.0, args });
    }
}
