//! Chooses the instruction for each statement.

use gneiss_bytecode::Instruction::{self, *};
use gneiss_bytecode::{HostId, Operand, Reg};

use super::dictionaries::slot_index;
use super::function::Emitter;
use crate::core::Op;
use crate::optimise::ir::{Atom, Operation, Stmt};
use crate::optimise::sites::SiteId;

impl Emitter<'_, '_> {
    pub fn statement(&mut self, stmt: &Stmt) {
        self.locate(stmt.site);
        let (dst, args) = (self.allocation.register(stmt.dst), &stmt.args[..]);
        let (program, keep) = (self.unit.program, self.allocation.kept_across(stmt.dst));
        let instruction = match stmt.op {
            Operation::Op(op) | Operation::InRange(op) => self.op(op, (dst, keep), args),
            Operation::Construct(ctor) => {
                MakeBlock { dst, tag: program.ctors[ctor.index()].tag, fields: self.operands(args) }
            }
            Operation::Allocate => MakeRecord { dst, fields: self.operands(args) },
            Operation::Store(index) => {
                SetField { record: self.in_register(args[0]), index, value: self.operand(args[1]) }
            }
            Operation::Field(_, index) | Operation::Load(index) => {
                GetField { dst, block: self.in_register(args[0]), index }
            }
            Operation::Global(id) | Operation::SettledGlobal(id) => {
                GetGlobal { dst, global: self.tables.global(id) }
            }
            Operation::SetGlobal(id) => {
                SetGlobal { global: self.tables.global(id), value: self.operand(args[0]) }
            }
            Operation::Closure(id) => {
                MakeClosure { dst, function: self.tables.function(id), held: self.operands(args) }
            }
            Operation::Call(id) | Operation::Range(id) | Operation::Cursor(id) => {
                Call { dst, function: self.tables.function(id), keep, args: self.operands(args) }
            }
            Operation::Apply => Apply {
                dst,
                closure: self.in_register(args[0]),
                keep,
                args: self.operands(&args[1..]),
            },
            Operation::Primitive(name, _) => CallPrimitive {
                dst,
                primitive: self.tables.primitive(name),
                args: self.operands(args),
            },
            Operation::Extern(id) => {
                CallHost { dst, import: HostId(id.0), args: self.operands(args) }
            }
            Operation::Dict(id) => {
                MakeDict { dst, instance: self.tables.instance(id), args: self.operands(args) }
            }
            Operation::Slot(of, slot) => DictProj {
                dst,
                dict: self.in_register(args[0]),
                slot: slot_index(program, of, slot),
            },
        };
        self.push(instruction);
    }

    pub fn tail_call(&mut self, op: Operation, args: &[Atom], site: Option<SiteId>) {
        self.locate(site);
        let instruction = match op {
            Operation::Call(id) => {
                TailCall { function: self.tables.function(id), args: self.operands(args) }
            }
            _ => TailApply { closure: self.in_register(args[0]), args: self.operands(&args[1..]) },
        };
        self.push(instruction);
    }

    fn op(&mut self, op: Op, (dst, keep): (Reg, u16), args: &[Atom]) -> Instruction {
        const NONE: Operand = Operand::Int(0);
        let [a, b, c] =
            [0, 1, 2].map(|index| args.get(index).map_or(NONE, |&arg| self.operand(arg)));
        match op {
            Op::IntAdd => Add { dst, a, b },
            Op::IntSub => Sub { dst, a, b },
            Op::IntMul => Mul { dst, a, b },
            Op::IntDiv => Div { dst, a, b },
            Op::IntRem => Rem { dst, a, b },
            Op::IntNegate => Negate { dst, a },
            Op::IntWrappingAdd => AddWrapping { dst, a, b },
            Op::IntWrappingSub => SubWrapping { dst, a, b },
            Op::IntWrappingMul => MulWrapping { dst, a, b },
            Op::IntAnd => BitAnd { dst, a, b },
            Op::IntOr => BitOr { dst, a, b },
            Op::IntXor => BitXor { dst, a, b },
            Op::IntShiftLeft => ShiftLeft { dst, a, b },
            Op::IntShiftRight => ShiftRight { dst, a, b },
            Op::IntShiftRightLogical => ShiftRightLogical { dst, a, b },
            Op::IntEq | Op::DictSame => Equal { dst, a, b },
            Op::IntNe => NotEqual { dst, a, b },
            Op::IntLt => LessThan { dst, a, b },
            Op::IntLe => LessEqual { dst, a, b },
            Op::IntGt => LessThan { dst, a: b, b: a },
            Op::IntGe => LessEqual { dst, a: b, b: a },
            Op::IntCompare => Compare { dst, a, b },
            Op::FloatAdd => AddFloat { dst, a, b },
            Op::FloatSub => SubFloat { dst, a, b },
            Op::FloatMul => MulFloat { dst, a, b },
            Op::FloatDiv => DivFloat { dst, a, b },
            Op::FloatNegate => NegateFloat { dst, a },
            Op::FloatSqrt => SqrtFloat { dst, a },
            Op::FloatEq => EqualFloat { dst, a, b },
            Op::FloatNe => NotEqualFloat { dst, a, b },
            Op::FloatLt => LessThanFloat { dst, a, b },
            Op::FloatLe => LessEqualFloat { dst, a, b },
            Op::FloatGt => LessThanFloat { dst, a: b, b: a },
            Op::FloatGe => LessEqualFloat { dst, a: b, b: a },
            Op::IntToFloat => IntToFloat { dst, a },
            Op::FloatToInt => FloatToInt { dst, a },
            Op::Not => Equal { dst, a, b: Operand::Int(0) },
            Op::Cast => Move { dst, a },
            Op::TagOf => GetTag { dst, value: self.in_register(args[0]) },
            Op::RefNew => MakeRef { dst, value: a },
            Op::RefGet => GetRef { dst, reference: self.in_register(args[0]) },
            Op::RefSet => SetRef { reference: self.in_register(args[0]), value: b },
            Op::ArrayLength => ArrayLength { dst, array: self.in_register(args[0]) },
            Op::ArrayGet => ArrayGet { dst, array: self.in_register(args[0]), index: b },
            Op::ArraySet => ArraySet { array: self.in_register(args[0]), index: b, value: c },
            Op::Try => Try { dst, closure: self.in_register(args[0]), keep },
            Op::Handler => MakeHandler { dst, arms: a },
            Op::Perform => Perform { dst, key: a, name: b, value: c },
        }
    }
}
