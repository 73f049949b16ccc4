//! What patterns and guards mean, written as directly as possible.

use std::collections::BTreeMap;

use crate::core::{CtorId, ExprKind, Literal, Program, Var};
use crate::patterns::{Comparison, Guard, Operand, Pattern};

#[derive(Clone, Debug, PartialEq)]
pub enum Sample<'a> {
    Literal(Literal<'a>),
    /// A trait object's second field is an `Int`, which stands for its dictionary.
    Data(CtorId, Vec<Sample<'a>>),
}

pub type Bound<'a> = BTreeMap<Var, Sample<'a>>;

pub fn bind<'a>(patterns: &[Pattern<'a>], values: &[Sample<'a>]) -> Option<Bound<'a>> {
    let mut bound = Bound::new();
    all_match(patterns, values, &mut bound).then_some(bound)
}

fn all_match<'a>(patterns: &[Pattern<'a>], values: &[Sample<'a>], bound: &mut Bound<'a>) -> bool {
    patterns.iter().zip(values).all(|(pattern, value)| matches(*pattern, value, bound))
}

fn matches<'a>(pattern: Pattern<'a>, value: &Sample<'a>, bound: &mut Bound<'a>) -> bool {
    use Pattern::*;
    match (pattern, value) {
        (Wildcard, _) => true,
        (Bind(var, inner), _) => {
            bound.insert(var, value.clone());
            matches(*inner, value, bound)
        }
        (Or(choices), _) => choices.iter().any(|choice| matches(*choice, value, bound)),
        (Range(_, low, high), &Sample::Literal(crate::core::Literal::Int(found))) => {
            (low..=high).contains(&found)
        }
        (Literal(wanted), Sample::Literal(found)) => are_equal(wanted, *found),
        (
            Ctor(ctor, parts) | Tuple(ctor, parts) | Record(ctor, _, parts),
            Sample::Data(id, fields),
        ) => ctor == *id && all_match(parts, fields, bound),
        (List([]), Sample::Data(id, _)) => *id == CtorId::NIL,
        (List([first, rest @ ..]), Sample::Data(id, fields)) => {
            *id == CtorId::CONS
                && matches(*first, &fields[0], bound)
                && matches(List(rest), &fields[1], bound)
        }
        (Dyn(object), Sample::Data(_, fields)) => {
            let ExprKind::Literal(dictionary) = object.dictionary.kind else { unreachable!() };
            fields[1] == Sample::Literal(dictionary) && matches(object.payload, &fields[0], bound)
        }
        _ => panic!("{pattern:?} is not of the type of {value:?}"),
    }
}

pub fn are_equal(left: Literal<'_>, right: Literal<'_>) -> bool {
    match (left, right) {
        (Literal::Float(left), Literal::Float(right)) => {
            f64::from_bits(left) == f64::from_bits(right)
        }
        _ => left == right,
    }
}

/// `None` if it depends on an unknown.
pub fn truth(guard: &Guard<'_>, bound: &Bound<'_>) -> Option<bool> {
    let number = |operand| match operand {
        Operand::Const(constant) => constant,
        Operand::Field(..) | Operand::Text(_) => panic!("no guard here has {operand:?}"),
        Operand::Var(var) => match bound[&var] {
            Sample::Literal(Literal::Int(value)) => value,
            Sample::Literal(Literal::Bool(value)) => value.into(),
            ref other => panic!("a guard reads {other:?}"),
        },
    };
    let connect = |left, right, decisive| match (truth(left, bound), truth(right, bound)) {
        (left, right) if left == Some(decisive) || right == Some(decisive) => Some(decisive),
        (left, right) => left.and(right),
    };
    match *guard {
        Guard::Unknown => None,
        Guard::Const(value) => Some(value),
        Guard::Not(inner) => truth(inner, bound).map(|value| !value),
        Guard::And(left, right) => connect(left, right, false),
        Guard::Or(left, right) => connect(left, right, true),
        Guard::Compare(_, left, comparison, right) => {
            let order = number(left).cmp(&number(right));
            Some(match comparison {
                Comparison::Eq => order.is_eq(),
                Comparison::Ne => order.is_ne(),
                Comparison::Lt => order.is_lt(),
                Comparison::Le => order.is_le(),
                Comparison::Gt => order.is_gt(),
                Comparison::Ge => order.is_ge(),
            })
        }
    }
}

/// Whether the text of a missing value, read as patterns, matches the subjects.
pub fn describes(program: &Program<'_>, text: &str, subjects: &[Sample<'_>]) -> bool {
    let parts = if subjects.len() == 1 { vec![text] } else { split(text, " ") };
    all_described(program, &parts, subjects)
}

fn all_described(program: &Program<'_>, texts: &[&str], values: &[Sample<'_>]) -> bool {
    texts.len() == values.len()
        && texts.iter().zip(values).all(|(text, value)| is_described(program, text, value))
}

fn is_described(program: &Program<'_>, text: &str, value: &Sample<'_>) -> bool {
    let described = |text: &str, value| is_described(program, text, value);
    if let choices @ [_, _, ..] = &split(text, " | ")[..] {
        return choices.iter().any(|choice| described(choice, value));
    }
    let words = split(text, " ");
    let inside = |word: &str| word[1..word.len() - 1].trim().to_owned();
    let (ctor, fields) = match value {
        _ if text == "_" => return true,
        _ if words.len() == 1 && text.starts_with('(') && split(&inside(text), ", ").len() == 1 => {
            return described(&inside(text), value);
        }
        Sample::Literal(literal) => return literal.to_string() == text,
        Sample::Data(ctor, fields) => (*ctor, fields),
    };
    match words[..] {
        ["[]"] => ctor == CtorId::NIL,
        [list] if list.starts_with('[') => {
            described(&(split(&inside(list), ", ").join(" :: ") + " :: []"), value)
        }
        _ if words.contains(&"::") => {
            let items = split(text, " :: ");
            all_described(program, &[items[0], &items[1..].join(" :: ")], fields)
        }
        [tuple] if tuple.starts_with('(') => {
            all_described(program, &split(&inside(tuple), ", "), fields)
        }
        ["dyn", object] => all_described(program, &split(&inside(object), " : "), fields),
        [_, record] if record.starts_with('{') => {
            split(&inside(record), ", ").iter().all(|field| {
                let (name, text) = field.split_once(" = ").expect("a field");
                described(text, &fields[usize::from(name == "right")])
            })
        }
        _ => {
            words[0] == program.ctors[ctor.index()].name
                && all_described(program, &words[1..], fields)
        }
    }
}

/// Splits at the separators that no bracket encloses.
fn split<'t>(text: &'t str, separator: &str) -> Vec<&'t str> {
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0);
    for (at, character) in text.char_indices() {
        depth += i32::from("([{".contains(character)) - i32::from(")]}".contains(character));
        if depth == 0 && text[at..].starts_with(separator) {
            parts.push(&text[start..at]);
            start = at + separator.len();
        }
    }
    parts.push(&text[start..]);
    parts
}
