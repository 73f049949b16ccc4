//! The primitives that generated programs reach.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::rc::Rc;

use super::Value::{self, *};
use super::{Outcome, Stop, stuck};

/// Doubling a string a few dozen times takes few steps.
const MAX_TEXT: usize = 20_000;

pub fn error<T>(words: &str) -> Result<T, Stop> {
    Err(Stop::Error(words.to_owned()))
}

fn text<'p>(text: impl ToString) -> Outcome<'p> {
    let text = text.to_string();
    if text.len() > MAX_TEXT { Err(Stop::TooCostly) } else { Ok(Text(text.into())) }
}

fn character(word: i64) -> char {
    char::from_u32(word as u32).expect("a scalar value")
}

fn append<'p>(to: &mut String, more: impl ToString) -> Outcome<'p> {
    *to += &more.to_string();
    if to.len() > MAX_TEXT { Err(Stop::TooCostly) } else { Ok(Word(0)) }
}

/// The answer to a comparison such as `lt`, for operands in this order, if they have one.
fn compared<'p>(test: &str, order: Option<Ordering>) -> Outcome<'p> {
    Ok(Word(match test {
        "eq" => order.is_some_and(Ordering::is_eq).into(),
        "ne" => order.is_none_or(Ordering::is_ne).into(),
        "lt" => order.is_some_and(Ordering::is_lt).into(),
        "le" => order.is_some_and(Ordering::is_le).into(),
        "gt" => order.is_some_and(Ordering::is_gt).into(),
        "ge" => order.is_some_and(Ordering::is_ge).into(),
        "compare" => order.map_or(0, |order| order as i64 + 1),
        _ => return stuck(format!("no primitive ends in {test}")),
    }))
}

fn on_integers<'p>(operation: &str, a: i64, b: i64) -> Outcome<'p> {
    let (wide, other) = (i128::from(a), i128::from(b));
    let exact = match operation {
        "div" | "rem" if b == 0 => return error("by zero"),
        "shift_left" | "shift_right" if !(0..64).contains(&b) => return error("shift"),
        "add" => wide + other,
        "sub" => wide - other,
        "mul" => wide * other,
        "div" => wide / other,
        "rem" => wide % other,
        "and" => wide & other,
        "or" => wide | other,
        "xor" => wide ^ other,
        "shift_right" => wide >> b,
        "shift_right_logical" => (a.cast_unsigned() >> b).cast_signed().into(),
        "shift_left" => (a << b).into(),
        "wrapping_add" => a.wrapping_add(b).into(),
        "wrapping_mul" => a.wrapping_mul(b).into(),
        _ => return compared(operation, Some(a.cmp(&b))),
    };
    i64::try_from(exact).map_or_else(|_| error("overflow"), |word| Ok(Word(word)))
}

fn on_floats<'p>(operation: &str, a: f64, b: f64) -> Outcome<'p> {
    Ok(Float(match operation {
        "add" => a + b,
        "sub" => a - b,
        "mul" => a * b,
        "div" => a / b,
        _ => return compared(operation, a.partial_cmp(&b)),
    }))
}

pub fn are_same(left: &Value<'_>, right: &Value<'_>) -> bool {
    let (Dictionary(a, these), Dictionary(b, those)) = (left, right) else { return false };
    a == b && these.iter().zip(those.iter()).all(|(this, that)| are_same(this, that))
}

fn index(at: i64, array: &RefCell<Vec<Value<'_>>>) -> Result<usize, Stop> {
    let inside = usize::try_from(at).ok().filter(|&at| at < array.borrow().len());
    inside.map_or_else(|| error("index"), Ok)
}

pub fn call<'p>(name: &str, arguments: &[Value<'p>], output: &mut String) -> Outcome<'p> {
    let (family, operation) = name.split_once('_').unwrap_or((name, ""));
    Ok(match (family, operation, arguments) {
        ("int", "to_radix", &[Word(2), Word(a)]) => return text(format!("{a:b}")),
        ("int", "to_radix", &[Word(16), Word(a)]) => return text(format!("{a:x}")),
        ("int", "eq", [Ref(a), Ref(b)]) => Word(Rc::ptr_eq(a, b).into()),
        ("int", "eq", [Array(a) | Record(a), Array(b) | Record(b)]) => {
            Word(Rc::ptr_eq(a, b).into())
        }
        ("int", "eq", [Ref(_) | Array(_) | Record(_), _]) => Word(0),
        ("int", _, &[Word(a), Word(b)]) => return on_integers(operation, a, b),
        ("int", "negate", &[Word(a)]) => return on_integers("sub", 0, a),
        ("int", "as_float", &[Word(a)]) => Float(a as f64),
        ("int", "to_string", [Word(a)]) => return text(a),
        ("float", _, &[Float(a), Float(b)]) => return on_floats(operation, a, b),
        ("float", "to_fixed", &[Word(digits), Float(a)]) => {
            return text(format!("{a:.*}", digits as usize));
        }
        ("float", "negate", [Float(a)]) => Float(-a),
        ("float", "sqrt", [Float(a)]) => Float(a.sqrt()),
        ("float", "to_string", [Float(a)]) => return text(format!("{a:?}")),
        ("float", "as_int", &[Float(a)]) => match i64::try_from(a as i128) {
            Ok(word) if !a.is_nan() => Word(word),
            _ => return error("Int"),
        },
        ("bool", "not", [Word(a)]) => Word(1 - a),
        ("cast", _, [value]) => value.clone(),
        ("tag", "of", [Record(_)]) => Word(0),
        ("tag", "of", [Word(tag) | Block(tag, _)]) => Word(*tag),
        ("dict", "same", [a, b]) => Word(are_same(a, b).into()),
        ("char", "to_string", &[Word(a)]) => return text(character(a)),
        ("string", "append", [Text(a), Text(b)]) => return text(format!("{a}{b}")),
        ("string", "starts_with", [Text(a), Text(b)]) => Word(b.starts_with(&**a).into()),
        ("string", "get", [Text(a), Word(at)]) => {
            Word(a.chars().nth(*at as usize).expect("it is asked in range") as i64)
        }
        ("string", "repeat", [Word(count), Text(a)]) => return text(a.repeat(*count as usize)),
        ("string", "substring", [Word(start), Word(stop), Text(a)]) => {
            return text(String::from_iter(a.chars().take(*stop as usize).skip(*start as usize)));
        }
        ("string", _, [Text(a), Text(b)]) => return compared(operation, Some(a.cmp(b))),
        ("string", "length", [Text(a)]) => Word(a.chars().count() as i64),
        ("string", "concat_all", [Word(0)]) => return text(""),
        ("string", "concat_all", [Block(1, cell)]) => {
            let rest = call(name, &cell[1..], output)?;
            return call("string_append", &[cell[0].clone(), rest], output);
        }
        ("buffer", "new", _) => Buffer(Rc::default()),
        ("buffer", "add", [Buffer(to), Text(more)]) => return append(&mut to.borrow_mut(), more),
        ("buffer", "add_int", [Buffer(to), Word(more)]) => {
            return append(&mut to.borrow_mut(), more);
        }
        ("buffer", "add_char", [Buffer(to), Word(more)]) => {
            return append(&mut to.borrow_mut(), character(*more));
        }
        ("buffer", "contents", [Buffer(buffer)]) => return text(buffer.borrow()),
        ("ref", "new", [value]) => Ref(Rc::new(value.clone().into())),
        ("ref", "get", [Ref(cell)]) => cell.borrow().clone(),
        ("ref", "set", [Ref(cell), value]) => {
            cell.replace(value.clone());
            Word(0)
        }
        ("array", "make", [Word(length), value]) => {
            Array(Rc::new(vec![value.clone(); *length as usize].into()))
        }
        ("array", "length", [Array(array)]) => Word(array.borrow().len() as i64),
        ("array", "get", [Array(array), Word(at)]) => array.borrow()[index(*at, array)?].clone(),
        ("array", "set", [Array(array), Word(at), value]) => {
            let at = index(*at, array)?;
            array.borrow_mut()[at] = value.clone();
            Word(0)
        }
        ("io", "print", [Text(line)]) => return append(output, format!("{line}\n")),
        ("panic" | "match", _, [Text(message)]) => return error(message),
        _ => return stuck(format!("%{name} does not take these arguments")),
    })
}
