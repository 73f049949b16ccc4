//! Chooses the cells for arithmetic and comparisons. A constant operand goes in the cell, on the
//! right where it can: fewer forms mean that each fusion covers more code.

use super::select::Selector;
use crate::interpret::Handler;
use crate::interpret::arithmetic::*;
use crate::interpret::branch::{
    Equal, EqualFloat, Less, LessEqualFloat, LessFloat, Not, SetIf, Test, Within,
};
use crate::interpret::operator::in_place;
use crate::runtime::frame::Reg;
use gneiss_bytecode::{self as bytecode, Function, Instruction, Label, Operand};

enum Pair {
    Regs(Reg, Reg),
    RegConst(Reg, u64),
    ConstReg(u64, Reg),
}

/// What a comparison is for.
#[derive(Clone, Copy)]
enum Use {
    Set(bytecode::Reg),
    Jump(Label),
}

/// The handler that stands for a call of `function`, if that is one operation on its parameters.
pub fn operator(function: &Function) -> Option<Handler> {
    use Instruction as I;
    let [ref operation, I::Return { value: Operand::Reg(result) }] = function.code[..] else {
        return None;
    };
    let (handler, dst, a, b): (fn(bool) -> Handler, _, _, _) = match *operation {
        I::Add { dst, a, b } => (in_place::<Add>, dst, a, b),
        I::Sub { dst, a, b } => (in_place::<Sub>, dst, a, b),
        I::Mul { dst, a, b } => (in_place::<Mul>, dst, a, b),
        I::Div { dst, a, b } => (in_place::<Div>, dst, a, b),
        I::Compare { dst, a, b } => (in_place::<Compare>, dst, a, b),
        I::Equal { dst, a, b } => (in_place::<IsEqual>, dst, a, b),
        I::NotEqual { dst, a, b } => (in_place::<IsUnequal>, dst, a, b),
        I::LessThan { dst, a, b } => (in_place::<IsLess>, dst, a, b),
        I::LessEqual { dst, a, b } => (in_place::<IsAtMost>, dst, a, b),
        I::AddFloat { dst, a, b } => (in_place::<AddFloat>, dst, a, b),
        I::SubFloat { dst, a, b } => (in_place::<SubFloat>, dst, a, b),
        I::MulFloat { dst, a, b } => (in_place::<MulFloat>, dst, a, b),
        I::DivFloat { dst, a, b } => (in_place::<DivFloat>, dst, a, b),
        I::LessThanFloat { dst, a, b } => (in_place::<IsLessFloat>, dst, a, b),
        I::LessEqualFloat { dst, a, b } => (in_place::<IsAtMostFloat>, dst, a, b),
        _ => return None,
    };
    let (Operand::Reg(a), Operand::Reg(b)) = (a, b) else { return None };
    let is_operator =
        function.params == 2 && dst == result && matches!((a.0, b.0), (0, 1) | (1, 0));
    is_operator.then(|| handler(a.0 == 1))
}

impl Selector<'_> {
    pub fn numeric(&mut self, instruction: &Instruction) {
        use Instruction as I;
        use Use::{Jump, Set};
        match *instruction {
            I::Add { dst, a, b } => self.commutative(Add, dst, a, b),
            I::Sub { dst, a, b } => self.subtract(dst, a, b),
            I::Mul { dst, a, b } => self.commutative(Mul, dst, a, b),
            I::Div { dst, a, b } => match self.divisor(b) {
                Some((division, _)) => self.unary(division, dst, a),
                None => self.binary(Div, dst, a, b),
            },
            I::Rem { dst, a, b } => match self.divisor(b) {
                Some((division, divisor)) => self.unary(RemBy { division, divisor }, dst, a),
                None => self.binary(Rem, dst, a, b),
            },
            I::Negate { dst, a } => self.unary(Negate, dst, a),
            I::AddWrapping { dst, a, b } => self.commutative(AddWrapping, dst, a, b),
            I::SubWrapping { dst, a, b } => self.binary(SubWrapping, dst, a, b),
            I::MulWrapping { dst, a, b } => self.commutative(MulWrapping, dst, a, b),
            I::BitAnd { dst, a, b } => self.commutative(BitAnd, dst, a, b),
            I::BitOr { dst, a, b } => self.commutative(BitOr, dst, a, b),
            I::BitXor { dst, a, b } => self.commutative(BitXor, dst, a, b),
            I::ShiftLeft { dst, a, b } => self.binary(ShiftLeft, dst, a, b),
            I::ShiftRight { dst, a, b } => self.binary(ShiftRight, dst, a, b),
            I::ShiftRightLogical { dst, a, b } => self.binary(ShiftRightLogical, dst, a, b),
            I::Compare { dst, a, b } => self.binary(Compare, dst, a, b),
            I::AddFloat { dst, a, b } => self.commutative(AddFloat, dst, a, b),
            I::SubFloat { dst, a, b } => self.binary(SubFloat, dst, a, b),
            I::MulFloat { dst, a, b } => self.commutative(MulFloat, dst, a, b),
            I::DivFloat { dst, a, b } => self.binary(DivFloat, dst, a, b),
            I::NegateFloat { dst, a } => self.unary(NegateFloat, dst, a),
            I::SqrtFloat { dst, a } => self.unary(SqrtFloat, dst, a),
            I::IntToFloat { dst, a } => self.unary(IntToFloat, dst, a),
            I::FloatToInt { dst, a } => self.unary(FloatToInt, dst, a),
            I::Equal { dst, a, b } => self.equal(a, b, true, Set(dst)),
            I::NotEqual { dst, a, b } => self.equal(a, b, false, Set(dst)),
            I::LessThan { dst, a, b } => self.less(a, b, true, Set(dst)),
            I::LessEqual { dst, a, b } => self.less(b, a, false, Set(dst)),
            I::EqualFloat { dst, a, b } => self.equal_float(a, b, true, Set(dst)),
            I::NotEqualFloat { dst, a, b } => self.equal_float(a, b, false, Set(dst)),
            I::LessThanFloat { dst, a, b } => self.less_float(a, b, true, Set(dst)),
            I::LessEqualFloat { dst, a, b } => self.at_most_float(a, b, true, Set(dst)),
            I::JumpIfEqual { a, b, when, target } => self.equal(a, b, when, Jump(target)),
            I::JumpIfLessThan { a, b, when, target } => self.less(a, b, when, Jump(target)),
            I::JumpIfEqualFloat { a, b, when, target } => {
                self.equal_float(a, b, when, Jump(target))
            }
            I::JumpIfLessThanFloat { a, b, when, target } => {
                self.less_float(a, b, when, Jump(target));
            }
            I::JumpIfLessEqualFloat { a, b, when, target } => {
                self.at_most_float(a, b, when, Jump(target));
            }
            _ => unreachable!("`{}` is translated elsewhere", instruction.name()),
        }
    }

    fn pair(&mut self, a: Operand, b: Operand) -> Pair {
        match self.word_or_reg(b) {
            Ok(b) => Pair::RegConst(self.reg(a), b),
            Err(b) => match self.word_or_reg(a) {
                Ok(a) => Pair::ConstReg(a, b),
                Err(a) => Pair::Regs(a, b),
            },
        }
    }

    fn constant(&self, operand: Operand) -> Option<i64> {
        match self.input(operand) {
            super::select::Input::Const(value) if !value.is_pointer => Some(value.word as i64),
            _ => None,
        }
    }

    fn divisor(&self, operand: Operand) -> Option<(DivBy, i64)> {
        let divisor = self.constant(operand)?;
        Some((DivBy::new(divisor)?, divisor))
    }

    fn unary<F: UnaryFn>(&mut self, function: F, dst: bytecode::Reg, a: Operand) {
        let a = self.reg(a);
        self.out.emit(Unary { function, dst: dst.into(), a });
    }

    fn binary<F: BinaryFn>(&mut self, function: F, dst: bytecode::Reg, a: Operand, b: Operand) {
        let dst = dst.into();
        match self.pair(a, b) {
            Pair::Regs(a, b) => self.out.emit(Binary { function, dst, a, b }),
            Pair::RegConst(a, b) => self.out.emit(Binary { function, dst, a, b }),
            Pair::ConstReg(a, b) => self.out.emit(Binary { function, dst, a, b }),
        };
    }

    fn commutative<F: BinaryFn>(
        &mut self,
        function: F,
        dst: bytecode::Reg,
        a: Operand,
        b: Operand,
    ) {
        let dst = dst.into();
        match self.pair(a, b) {
            Pair::Regs(a, b) => self.out.emit(Binary { function, dst, a, b }),
            Pair::RegConst(a, b) | Pair::ConstReg(b, a) => {
                self.out.emit(Binary { function, dst, a, b })
            }
        };
    }

    fn subtract(&mut self, dst: bytecode::Reg, a: Operand, b: Operand) {
        let Some(negated) = self.constant(b).and_then(i64::checked_neg) else {
            return self.binary(Sub, dst, a, b);
        };
        let a = self.reg(a);
        self.out.emit(Binary { function: Add, dst: dst.into(), a, b: negated as u64 });
    }

    fn test<T: Test>(&mut self, test: T, when: bool, purpose: Use) {
        match purpose {
            Use::Jump(target) => self.jump_if(test, when, target),
            Use::Set(dst) if when => _ = self.out.emit(SetIf { dst: dst.into(), test }),
            Use::Set(dst) => _ = self.out.emit(SetIf { dst: dst.into(), test: Not(test) }),
        }
    }

    fn within(&mut self, test: Within, purpose: Use) {
        match purpose {
            Use::Jump(target) => self.jump_when(test, target),
            Use::Set(dst) => _ = self.out.emit(SetIf { dst: dst.into(), test }),
        }
    }

    fn equal(&mut self, a: Operand, b: Operand, when: bool, purpose: Use) {
        match self.pair(a, b) {
            Pair::Regs(a, b) => self.test(Equal(a, b), when, purpose),
            Pair::RegConst(a, b) | Pair::ConstReg(b, a) => {
                self.within(Within::new(a, b as i64, b as i64, when), purpose);
            }
        }
    }

    fn less(&mut self, a: Operand, b: Operand, when: bool, purpose: Use) {
        let (value, low, high) = if let Some(high) = self.constant(b).and_then(|b| b.checked_sub(1))
        {
            (a, i64::MIN, high)
        } else if let Some(low) = self.constant(a).and_then(|a| a.checked_add(1)) {
            (b, low, i64::MAX)
        } else {
            let test = Less(self.reg(a), self.reg(b));
            return self.test(test, when, purpose);
        };
        let value = self.reg(value);
        self.within(Within::new(value, low, high, when), purpose);
    }

    fn equal_float(&mut self, a: Operand, b: Operand, when: bool, purpose: Use) {
        match self.pair(a, b) {
            Pair::Regs(a, b) => self.test(EqualFloat(a, b), when, purpose),
            Pair::RegConst(a, b) | Pair::ConstReg(b, a) => {
                self.test(EqualFloat(a, b), when, purpose);
            }
        }
    }

    fn less_float(&mut self, a: Operand, b: Operand, when: bool, purpose: Use) {
        match self.pair(a, b) {
            Pair::Regs(a, b) => self.test(LessFloat(a, b), when, purpose),
            Pair::RegConst(a, b) => self.test(LessFloat(a, b), when, purpose),
            Pair::ConstReg(a, b) => self.test(LessFloat(a, b), when, purpose),
        }
    }

    fn at_most_float(&mut self, a: Operand, b: Operand, when: bool, purpose: Use) {
        match self.pair(a, b) {
            Pair::Regs(a, b) => self.test(LessEqualFloat(a, b), when, purpose),
            Pair::RegConst(a, b) => self.test(LessEqualFloat(a, b), when, purpose),
            Pair::ConstReg(a, b) => self.test(LessEqualFloat(a, b), when, purpose),
        }
    }
}
