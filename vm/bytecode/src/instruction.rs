//! The file's instruction set. Each instruction is defined here once, with its meaning.
//!
//! An instruction reads all its operands before it writes `dst`.

use super::wire::{Malformed, Wire};
use super::{ConstId, FuncId, GlobalId, HostId, InstanceId, PrimitiveId};

crate::index_type! {
    Reg(u16);
    /// The index of an instruction in the same function.
    Label(u32);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Reg(Reg),
    /// A small `Int`, or a `Bool`, a `Char`, `()` or a constructor without fields.
    Int(i32),
    Const(ConstId),
}

pub type Operands = Box<[Operand]>;
pub type Labels = Box<[Label]>;

/// One field of an instruction, as the verifier and the disassembler see it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Field<'a> {
    Reg(Reg),
    Operand(Operand),
    Operands(&'a [Operand]),
    Label(Label),
    Labels(&'a [Label]),
    Global(GlobalId),
    Function(FuncId),
    Instance(InstanceId),
    Primitive(PrimitiveId),
    Host(HostId),
    Flag(bool),
    Unsigned(u16),
    Signed(i32),
}

macro_rules! fields {
    ($($ty:ty => $variant:ident($($deref:tt)+),)*) => {$(
        impl<'a> From<&'a $ty> for Field<'a> {
            fn from(value: &'a $ty) -> Self {
                Field::$variant($($deref)+ value)
            }
        }
    )*};
}

fields! {
    Reg => Reg(*),
    Operand => Operand(*),
    Operands => Operands(&**),
    Label => Label(*),
    Labels => Labels(&**),
    GlobalId => Global(*),
    FuncId => Function(*),
    InstanceId => Instance(*),
    PrimitiveId => Primitive(*),
    HostId => Host(*),
    bool => Flag(*),
    u16 => Unsigned(*),
    i32 => Signed(*),
}

/// What the definition of an instruction says, for the specification and the tests that pin it.
#[derive(Clone, Copy, Debug)]
pub struct Definition {
    pub opcode: u8,
    pub name: &'static str,
    /// Each field's name and type, in the order of the encoding.
    pub fields: &'static [(&'static str, &'static str)],
    pub meaning: &'static str,
}

macro_rules! instructions {
    ($($(#[doc = $doc:literal])* $opcode:literal $name:ident { $($field:ident: $ty:ty),* })*) => {
        #[derive(Clone, Debug, PartialEq)]
        pub enum Instruction {
            $($(#[doc = $doc])* $name { $($field: $ty),* },)*
        }

        impl Instruction {
            pub const DEFINITIONS: &[Definition] = &[$(Definition {
                opcode: $opcode,
                name: stringify!($name),
                fields: &[$((stringify!($field), stringify!($ty))),*],
                meaning: concat!($($doc),*),
            }),*];

            pub fn name(&self) -> &'static str {
                match self {
                    $(Self::$name { .. } => stringify!($name),)*
                }
            }

            /// Gives each field and its name to `visit`, in the order of the encoding.
            #[inline]
            pub fn try_each_field<E>(
                &self,
                mut visit: impl FnMut(&'static str, Field<'_>) -> Result<(), E>,
            ) -> Result<(), E> {
                match self {
                    $(Self::$name { $($field),* } => {
                        $(visit(stringify!($field), $field.into())?;)*
                    })*
                }
                Ok(())
            }
        }

        impl Wire for Instruction {
            fn write(&self, out: &mut Vec<u8>) {
                match self {
                    $(Self::$name { $($field),* } => {
                        out.push($opcode);
                        $($field.write(out);)*
                    })*
                }
            }

            fn read(input: &mut &[u8]) -> Result<Self, Malformed> {
                match u8::read(input)? {
                    $($opcode => Ok(Self::$name { $($field: Wire::read(input)?),* }),)*
                    tag => Err(Malformed::UnknownTag { what: "instruction", tag }),
                }
            }
        }
    };
}

impl Instruction {
    /// Whether control can go on to the next instruction.
    pub fn falls_through(&self) -> bool {
        !matches!(
            self,
            Self::Jump { .. }
                | Self::Switch { .. }
                | Self::SwitchTag { .. }
                | Self::Unreachable {}
                | Self::TailCall { .. }
                | Self::TailApply { .. }
                | Self::Return { .. }
        )
    }
}

instructions! {
    /// `dst = a`
    0x01 Move { dst: Reg, a: Operand }
    /// `dst = globals[global]`; an error before it is set.
    0x02 GetGlobal { dst: Reg, global: GlobalId }
    /// `globals[global] = value`
    0x03 SetGlobal { global: GlobalId, value: Operand }

    /// `dst = a + b`; overflow is an error.
    0x10 Add { dst: Reg, a: Operand, b: Operand }
    /// `dst = a - b`; overflow is an error.
    0x11 Sub { dst: Reg, a: Operand, b: Operand }
    /// `dst = a * b`; overflow is an error.
    0x12 Mul { dst: Reg, a: Operand, b: Operand }
    /// `dst = a / b`, truncated; a zero divisor and overflow are errors.
    0x13 Div { dst: Reg, a: Operand, b: Operand }
    /// `dst = a % b`, with the sign of `a`; a zero divisor is an error, and `a % -1` is 0.
    0x14 Rem { dst: Reg, a: Operand, b: Operand }
    /// `dst = -a`; overflow is an error.
    0x15 Negate { dst: Reg, a: Operand }
    /// `dst = a + b`, modulo 2^64.
    0x16 AddWrapping { dst: Reg, a: Operand, b: Operand }
    /// `dst = a - b`, modulo 2^64.
    0x17 SubWrapping { dst: Reg, a: Operand, b: Operand }
    /// `dst = a * b`, modulo 2^64.
    0x18 MulWrapping { dst: Reg, a: Operand, b: Operand }
    /// `dst = a & b`
    0x19 BitAnd { dst: Reg, a: Operand, b: Operand }
    /// `dst = a | b`
    0x1a BitOr { dst: Reg, a: Operand, b: Operand }
    /// `dst = a ^ b`
    0x1b BitXor { dst: Reg, a: Operand, b: Operand }
    /// `dst = a << b`, dropping the high bits; a count outside 0 to 63 is an error.
    0x1c ShiftLeft { dst: Reg, a: Operand, b: Operand }
    /// `dst = a >> b`, keeping the sign; a count outside 0 to 63 is an error.
    0x1d ShiftRight { dst: Reg, a: Operand, b: Operand }
    /// `dst = a >> b`, filling with zeros; a count outside 0 to 63 is an error.
    0x1e ShiftRightLogical { dst: Reg, a: Operand, b: Operand }

    /// `dst = a == b`, on words: integers, or dictionaries by identity.
    0x20 Equal { dst: Reg, a: Operand, b: Operand }
    /// `dst = a != b`, on words.
    0x21 NotEqual { dst: Reg, a: Operand, b: Operand }
    /// `dst = a < b`
    0x22 LessThan { dst: Reg, a: Operand, b: Operand }
    /// `dst = a <= b`
    0x23 LessEqual { dst: Reg, a: Operand, b: Operand }
    /// `dst` is 0, 1 or 2 as `a` is less than, equal to or greater than `b`.
    0x24 Compare { dst: Reg, a: Operand, b: Operand }

    /// `dst = a + b`
    0x30 AddFloat { dst: Reg, a: Operand, b: Operand }
    /// `dst = a - b`
    0x31 SubFloat { dst: Reg, a: Operand, b: Operand }
    /// `dst = a * b`
    0x32 MulFloat { dst: Reg, a: Operand, b: Operand }
    /// `dst = a / b`
    0x33 DivFloat { dst: Reg, a: Operand, b: Operand }
    /// `dst = -a`
    0x34 NegateFloat { dst: Reg, a: Operand }
    /// `dst` is the square root of `a`.
    0x35 SqrtFloat { dst: Reg, a: Operand }
    /// `dst = a == b`
    0x36 EqualFloat { dst: Reg, a: Operand, b: Operand }
    /// `dst = a != b`
    0x37 NotEqualFloat { dst: Reg, a: Operand, b: Operand }
    /// `dst = a < b`
    0x38 LessThanFloat { dst: Reg, a: Operand, b: Operand }
    /// `dst = a <= b`
    0x39 LessEqualFloat { dst: Reg, a: Operand, b: Operand }
    /// `dst` is the float nearest to `a`.
    0x3a IntToFloat { dst: Reg, a: Operand }
    /// `dst` is `a` truncated; NaN and values out of range are errors.
    0x3b FloatToInt { dst: Reg, a: Operand }

    /// Goes to `target`.
    0x40 Jump { target: Label }
    /// Goes to `target` if `(a == b) == when`, on words.
    0x41 JumpIfEqual { a: Operand, b: Operand, when: bool, target: Label }
    /// Goes to `target` if `(a < b) == when`.
    0x42 JumpIfLessThan { a: Operand, b: Operand, when: bool, target: Label }
    /// Goes to `target` if `(a == b) == when`.
    0x43 JumpIfEqualFloat { a: Operand, b: Operand, when: bool, target: Label }
    /// Goes to `target` if `(a < b) == when`.
    0x44 JumpIfLessThanFloat { a: Operand, b: Operand, when: bool, target: Label }
    /// Goes to `target` if `(a <= b) == when`.
    0x45 JumpIfLessEqualFloat { a: Operand, b: Operand, when: bool, target: Label }
    /// Goes to `target` if `value` has fields and `when` is true, or has none and `when` is false.
    0x46 JumpIfBlock { value: Reg, when: bool, target: Label }
    /// Goes to `target` if `(tag of value == tag) == when`.
    0x47 JumpIfTag { value: Reg, tag: u16, when: bool, target: Label }
    /// Goes to `targets[value - low]`, or to `default` if there is none.
    0x48 Switch { value: Reg, low: i32, targets: Labels, default: Label }
    /// Goes to `targets[tag of value]`, or to `default` if there is none.
    0x49 SwitchTag { value: Reg, targets: Labels, default: Label }
    /// An error: the compiler believed that control could not get here.
    0x4a Unreachable {}

    /// `dst` is a new immutable block with at least one field.
    0x50 MakeBlock { dst: Reg, tag: u16, fields: Operands }
    /// `dst = block.fields[index]`
    0x51 GetField { dst: Reg, block: Reg, index: u16 }
    /// `dst` is a block's tag, or `value` itself if it has no fields.
    0x52 GetTag { dst: Reg, value: Reg }
    /// `dst` is a new reference that holds `value`.
    0x53 MakeRef { dst: Reg, value: Operand }
    /// `dst` is what `reference` holds.
    0x54 GetRef { dst: Reg, reference: Reg }
    /// Makes `reference` hold `value`.
    0x55 SetRef { reference: Reg, value: Operand }
    /// `dst` is the length of `array`.
    0x56 ArrayLength { dst: Reg, array: Reg }
    /// `dst = array[index]`; an index out of range is an error.
    0x57 ArrayGet { dst: Reg, array: Reg, index: Operand }
    /// `array[index] = value`; an index out of range is an error.
    0x58 ArraySet { array: Reg, index: Operand, value: Operand }

    /// `dst` is `function` with its first arguments held: fewer than it takes.
    0x60 MakeClosure { dst: Reg, function: FuncId, held: Operands }
    /// `dst = function(args)`, with all its arguments. Only the first `keep` registers survive.
    0x61 Call { dst: Reg, function: FuncId, keep: u16, args: Operands }
    /// Returns `function(args)`, reusing the frame.
    0x62 TailCall { function: FuncId, args: Operands }
    /// `dst = closure args`, curried, with 1 to 8 arguments. Only the first `keep` registers survive.
    0x63 Apply { dst: Reg, closure: Reg, keep: u16, args: Operands }
    /// Returns `closure args`, reusing the frame.
    0x64 TailApply { closure: Reg, args: Operands }
    /// Returns `value`.
    0x65 Return { value: Operand }
    /// `dst = primitive(args)`, with all its arguments.
    0x66 CallPrimitive { dst: Reg, primitive: PrimitiveId, args: Operands }
    /// `dst = import(args)`, with all its arguments.
    0x67 CallHost { dst: Reg, import: HostId, args: Operands }

    /// `dst` is the dictionary of `instance` for the dictionaries `args`, built at most once.
    0x70 MakeDict { dst: Reg, instance: InstanceId, args: Operands }
    /// `dst = dict.slots[slot]`: a supertrait's dictionary or a method's closure.
    0x71 DictProj { dst: Reg, dict: Reg, slot: u16 }

    /// `dst` is `Ok (closure ())`, or `Err` of its failure. Only the first `keep` registers survive.
    0x80 Try { dst: Reg, closure: Reg, keep: u16 }
    /// `dst` is a function that calls its argument with `()` under the handler `arms`.
    0x81 MakeHandler { dst: Reg, arms: Operand }
    /// Gives `value` to the nearest arm for `key`; `dst` is what its continuation is called with.
    0x82 Perform { dst: Reg, key: Operand, name: Operand, value: Operand }

    /// `dst` is a new record, with at least one field, whose fields can be set.
    0x88 MakeRecord { dst: Reg, fields: Operands }
    /// `record.fields[index] = value`, in what `MakeRecord` made.
    0x89 SetField { record: Reg, index: u16, value: Operand }
}
