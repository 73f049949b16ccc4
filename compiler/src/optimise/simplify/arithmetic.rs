//! Constant folding. An operation that would fail is left for the VM to report.

use crate::core::Op;
use crate::optimise::ir::Atom::{self, Float, Int};

pub fn fold(op: Op, args: &[Atom]) -> Option<Atom> {
    match *args {
        [Int(a)] => unary_int(op, a),
        [Float(a)] => unary_float(op, f64::from_bits(a)),
        [Int(a), Int(b)] => binary_int(op, a, b).map(Int),
        [Float(a), Float(b)] => binary_float(op, f64::from_bits(a), f64::from_bits(b)),
        [a, b] => identity(op, a, b),
        _ => None,
    }
}

/// The comparison that holds exactly when `op` does not. NaN leaves the float orders without one.
pub fn opposite(op: Op) -> Option<Op> {
    const PAIRS: [(Op, Op); 4] = [
        (Op::IntEq, Op::IntNe),
        (Op::IntLt, Op::IntGe),
        (Op::IntLe, Op::IntGt),
        (Op::FloatEq, Op::FloatNe),
    ];
    PAIRS.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).find(|pair| pair.0 == op).map(|pair| pair.1)
}

fn unary_int(op: Op, a: i64) -> Option<Atom> {
    match op {
        Op::IntNegate => a.checked_neg().map(Int),
        Op::IntToFloat => float(a as f64),
        Op::Not => Some(Int((a == 0).into())),
        _ => None,
    }
}

fn unary_float(op: Op, a: f64) -> Option<Atom> {
    match op {
        Op::FloatNegate => float(-a),
        Op::FloatSqrt => float(a.sqrt()),
        Op::FloatToInt if a.abs() < i64::MAX as f64 => Some(Int(a as i64)),
        _ => None,
    }
}

fn binary_int(op: Op, a: i64, b: i64) -> Option<i64> {
    let shift = || u32::try_from(b).ok();
    match op {
        Op::IntAdd => a.checked_add(b),
        Op::IntSub => a.checked_sub(b),
        Op::IntMul => a.checked_mul(b),
        Op::IntDiv => a.checked_div(b),
        Op::IntRem => a.checked_rem(b),
        Op::IntWrappingAdd => Some(a.wrapping_add(b)),
        Op::IntWrappingSub => Some(a.wrapping_sub(b)),
        Op::IntWrappingMul => Some(a.wrapping_mul(b)),
        Op::IntAnd => Some(a & b),
        Op::IntOr => Some(a | b),
        Op::IntXor => Some(a ^ b),
        Op::IntShiftLeft => a.checked_shl(shift()?),
        Op::IntShiftRight => a.checked_shr(shift()?),
        Op::IntShiftRightLogical => a.cast_unsigned().checked_shr(shift()?).map(u64::cast_signed),
        Op::IntEq => Some((a == b).into()),
        Op::IntNe => Some((a != b).into()),
        Op::IntLt => Some((a < b).into()),
        Op::IntLe => Some((a <= b).into()),
        Op::IntGt => Some((a > b).into()),
        Op::IntGe => Some((a >= b).into()),
        Op::IntCompare => Some(a.cmp(&b) as i64 + 1),
        _ => None,
    }
}

fn binary_float(op: Op, a: f64, b: f64) -> Option<Atom> {
    let holds = match op {
        Op::FloatAdd => return float(a + b),
        Op::FloatSub => return float(a - b),
        Op::FloatMul => return float(a * b),
        Op::FloatDiv => return float(a / b),
        Op::FloatEq => a == b,
        Op::FloatNe => a != b,
        Op::FloatLt => a < b,
        Op::FloatLe => a <= b,
        Op::FloatGt => a > b,
        Op::FloatGe => a >= b,
        _ => return None,
    };
    Some(Int(holds.into()))
}

/// The bits of a computed NaN depend on the processor, and must not reach the file.
fn float(value: f64) -> Option<Atom> {
    (!value.is_nan()).then(|| Float(value.to_bits()))
}

fn identity(op: Op, a: Atom, b: Atom) -> Option<Atom> {
    use Op::*;
    match (op, a, b) {
        (IntAdd | IntWrappingAdd | IntOr | IntXor, Int(0), kept)
        | (IntAdd | IntWrappingAdd | IntOr | IntXor | IntSub | IntWrappingSub, kept, Int(0))
        | (IntShiftLeft | IntShiftRight | IntShiftRightLogical, kept, Int(0))
        | (IntMul | IntWrappingMul, Int(1), kept)
        | (IntMul | IntWrappingMul | IntDiv, kept, Int(1)) => Some(kept),
        (IntMul | IntAnd, Int(0), _) | (IntMul | IntAnd, _, Int(0)) => Some(Int(0)),
        (IntEq | IntNe | IntLt | IntLe | IntGt | IntGe | IntCompare, ..) if a == b => {
            binary_int(op, 0, 0).map(Int)
        }
        _ => None,
    }
}
