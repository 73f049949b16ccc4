//! Writes a class of values that no arm takes, as a pattern that the user could add.

use foldhash::{HashMap, HashSet};

use super::Pattern;
use super::facts::{self, Domain, Fact, Solution};
use super::matrix::{Head, Outcome, Place, siblings};
use crate::core::{CtorId, Literal, Program};
use crate::meter::{self, BUILD, Metered};

/// Beyond these a value is cut short with `...`.
const MAX_DEPTH: usize = 24;
const MAX_ITEMS: usize = 32;
const MAX_ALTERNATIVES: usize = 12;
/// The steps spent on each attempt to find readable numbers.
const EXAMPLE_FUEL: usize = 20_000;

/// What a test found.
#[derive(Clone, Copy)]
pub enum Choice<'s, 'a> {
    Is(Outcome<'a>),
    NoneOf(&'s [Outcome<'a>]),
}

/// How tightly a piece of text binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Tightness {
    Or,
    Cons,
    Applied,
    Atom,
}

type Text = (Tightness, String);

/// The class that the choices and facts define, with a pattern for each of `width` subjects.
pub fn describe(
    program: &Program<'_>,
    choices: &[(Place, Choice<'_, '_>)],
    (facts, texts): (&mut Vec<Fact>, &HashMap<&str, i64>),
    first: Place,
    width: usize,
) -> String {
    let floors = ['a' as i64, 0, -1, -10, -1000, i64::MIN];
    let only_chars = facts.iter().all(|fact| fact.domain != Domain::Int);
    meter::spend(BUILD * choices.len());
    let solve = |&floor: &i64| facts::solve(facts, floor, &mut { EXAMPLE_FUEL });
    let examples = floors[usize::from(!only_chars)..].iter().find_map(solve).unwrap_or_default();
    let writer = Writer { program, choices: choices.iter().copied().collect(), examples, texts };
    let level = if width == 1 { Tightness::Or } else { Tightness::Atom };
    writer.several(first, width, level, 0).join(" ")
}

struct Writer<'w> {
    program: &'w Program<'w>,
    choices: HashMap<Place, Choice<'w, 'w>>,
    examples: Solution,
    texts: &'w HashMap<&'w str, i64>,
}

impl Writer<'_> {
    fn several(&self, first: Place, count: usize, level: Tightness, depth: usize) -> Vec<String> {
        let texts = (0..count)
            .costing(2 * BUILD)
            .map(|index| at(level, self.value(first.after(index), depth + 1)));
        let mut held = meter::Held::default();
        texts.take_while(|text| held.add(BUILD + 4 * text.len())).collect()
    }

    fn value(&self, place: Place, depth: usize) -> Text {
        meter::spend(if self.examples.contains_key(&place) { self.texts.len() } else { 0 });
        let example = self.examples.get(&place).and_then(|&(domain, example)| match domain {
            Domain::Int => Some(Literal::Int(example as i64)),
            Domain::Char => char::from_u32(example as u32).map(Literal::Char),
            Domain::Bool => Some(Literal::Bool(example == 1)),
            Domain::String => self
                .texts
                .iter()
                .find(|it| i128::from(*it.1) == example)
                .map(|it| Literal::String(it.0)),
        });
        if let Some(example) = example {
            return literal(example);
        }
        match self.choices.get(&place) {
            Some(_) if depth > MAX_DEPTH => atom("..."),
            Some(Choice::Is(outcome)) => self.known(outcome, depth),
            Some(Choice::NoneOf(named @ [sample, ..])) => self.other_than(named, sample),
            _ => atom("_"),
        }
    }

    fn known(&self, outcome: &Outcome<'_>, depth: usize) -> Text {
        let fields = |count, level| self.several(outcome.first_field, count, level, depth);
        match (outcome.head, outcome.sample) {
            (Head::Literal(value), _) => literal(value),
            (Head::Ctor(CtorId::CONS), _) => self.list(outcome.first_field, depth),
            (_, Pattern::Tuple(_, parts)) => {
                atom(format!("({})", fields(parts.len(), Tightness::Cons).join(", ")))
            }
            (_, Pattern::Record(ctor, named, _)) => {
                let fields = named.all.iter().zip(fields(named.all.len(), Tightness::Cons));
                let specific = fields.filter(|field| field.1 != "_");
                let specific: Vec<_> =
                    specific.map(|(name, is)| format!("{name} = {is}")).collect();
                let name = self.program.ctors[ctor.index()].name;
                if specific.is_empty() {
                    return atom("_");
                }
                (Tightness::Applied, format!("{name} {{ {} }}", specific.join(", ")))
            }
            (_, Pattern::Dyn(object)) => {
                trait_object(&fields(1, Tightness::Cons).concat(), object.name)
            }
            (Head::Ctor(ctor), _) => self.applied(ctor, |arity| fields(arity, Tightness::Atom)),
            (Head::Dyn(_), _) => atom("_"),
        }
    }

    fn applied(&self, ctor: CtorId, fields: impl FnOnce(usize) -> Vec<String>) -> Text {
        let declared = self.program.ctors[ctor.index()];
        match (ctor, declared.arity) {
            (CtorId::NIL, _) => atom("[]"),
            (CtorId::CONS, _) => (Tightness::Cons, "_ :: _".to_owned()),
            (_, 0) => atom(declared.name),
            (_, arity) if !meter::spend(BUILD * usize::from(arity) + declared.name.len()) => {
                atom("_")
            }
            (_, arity) => (
                Tightness::Applied,
                format!("{} {}", declared.name, fields(arity.into()).join(" ")),
            ),
        }
    }

    fn list(&self, mut item: Place, depth: usize) -> Text {
        let mut items = Vec::new();
        let rest = loop {
            items.push(at(Tightness::Applied, self.value(item, depth + 1)));
            match self.choices.get(&item.after(1)) {
                Some(Choice::Is(next)) if next.head == Head::Ctor(CtorId::CONS) => {
                    item = next.first_field;
                }
                _ => break at(Tightness::Cons, self.value(item.after(1), depth)),
            }
            if items.len() == MAX_ITEMS {
                break "...".to_owned();
            }
        };
        if rest == "[]" {
            return atom(format!("[{}]", items.join(", ")));
        }
        (Tightness::Cons, format!("{} :: {rest}", items.join(" :: ")))
    }

    fn other_than(&self, named: &[Outcome<'_>], sample: &Outcome<'_>) -> Text {
        let named: HashSet<_> = named.iter().costing(BUILD).map(|outcome| outcome.head).collect();
        match (sample.head, sample.sample) {
            (Head::Ctor(ctor), _) => {
                let all = siblings(self.program, ctor).iter();
                let others = all.filter(|&&ctor| !named.contains(&Head::Ctor(ctor)));
                either(others.map(|&ctor| self.applied(ctor, |arity| vec!["_".to_owned(); arity])))
            }
            (_, Pattern::Dyn(object)) if !object.is_open => {
                let all = object.instances.iter().zip(0..);
                let others = all.filter(|&(_, case)| !named.contains(&Head::Dyn(case)));
                either(others.map(|(name, _)| trait_object("_", name)))
            }
            (Head::Literal(like), _) => {
                let mut candidates = (0..=named.len() as u32).filter_map(|nth| example(like, nth));
                let fresh = candidates.find(|&value| !named.contains(&Head::Literal(value)));
                fresh.map_or_else(|| atom("_"), literal)
            }
            (Head::Dyn(_), _) => atom("_"),
        }
    }
}

/// The `nth` simplest value of a literal's type. Any string would do, so `_` is clearer there.
fn example(like: Literal<'_>, nth: u32) -> Option<Literal<'static>> {
    match like {
        Literal::Bool(_) => Some(Literal::Bool(nth == 1)),
        Literal::Int(_) => Some(Literal::Int(nth.into())),
        Literal::Char(_) => char::from_u32(u32::from('a') + nth).map(Literal::Char),
        Literal::Unit | Literal::Float(_) | Literal::String(_) => None,
    }
}

fn literal(value: Literal<'_>) -> Text {
    let text = value.to_string();
    (if text.starts_with('-') { Tightness::Applied } else { Tightness::Atom }, text)
}

fn trait_object(payload: &str, name: &str) -> Text {
    (Tightness::Applied, format!("dyn ({payload} : {name})"))
}

fn either(alternatives: impl Iterator<Item = Text>) -> Text {
    let mut shown: Vec<_> = alternatives.take(MAX_ALTERNATIVES + 1).collect();
    if let Some(last) = shown.get_mut(MAX_ALTERNATIVES) {
        *last = atom("...");
    }
    let level = if let [(level, _)] = shown[..] { level } else { Tightness::Or };
    (level, shown.into_iter().map(|text| text.1).collect::<Vec<_>>().join(" | "))
}

fn atom(text: impl Into<String>) -> Text {
    (Tightness::Atom, text.into())
}

fn at(needed: Tightness, (level, text): Text) -> String {
    if level < needed { format!("({text})") } else { text }
}
