//! Strings and constant aggregates, each stored once, so that equal constants are equal atoms.

use foldhash::HashMap;

use super::ir::{Atom, Atoms, ConstId, Operation, TextId};
use crate::meter::{self, BUILD};

/// Data that holds a dictionary is built again wherever it is used, so it counts as a constant only
/// up to this weight.
const MAX_REBUILT: u32 = 6;
/// The same for a dictionary itself, which is worth more: only a constant one is specialised on.
const MAX_DICTIONARY: u32 = 24;

/// A block, a closure or a dictionary whose parts are all constant.
#[derive(Debug)]
pub struct Constant {
    pub op: Operation,
    pub args: Atoms,
    /// How many aggregates it holds when written out as a tree, itself included.
    pub weight: u32,
    /// Dictionaries are built by the VM, so a file cannot hold this constant.
    pub holds_dictionary: bool,
    pub holds_closure: bool,
}

#[derive(Default)]
pub struct Constants<'a> {
    aggregates: Vec<Constant>,
    aggregate_ids: HashMap<(Operation, Atoms), ConstId>,
    texts: Vec<&'a str>,
    text_ids: HashMap<&'a str, TextId>,
}

impl<'a> Constants<'a> {
    pub fn get(&self, id: ConstId) -> &Constant {
        &self.aggregates[id.index()]
    }

    pub fn of(&self, atom: Atom) -> Option<&Constant> {
        match atom {
            Atom::Const(id) => Some(self.get(id)),
            _ => None,
        }
    }

    pub fn holds_dictionary(&self, atom: Atom) -> bool {
        self.of(atom).is_some_and(|constant| constant.holds_dictionary)
    }

    pub fn text(&self, id: TextId) -> &'a str {
        self.texts[id.index()]
    }

    pub fn intern_text(&mut self, text: &'a str) -> TextId {
        meter::spend(BUILD + text.len() / 4);
        *self.text_ids.entry(text).or_insert_with(|| {
            meter::make(2 * BUILD + text.len());
            self.texts.push(text);
            TextId::new(self.texts.len() - 1)
        })
    }

    /// The constant that an operation builds, if it is an aggregate of constants.
    pub fn build(&mut self, op: Operation, args: &[Atom]) -> Option<Atom> {
        if !op.is_aggregate() || !args.iter().all(|arg| arg.is_constant()) {
            return None;
        }
        let built = self.intern(op, args[..].into());
        let limit = if matches!(op, Operation::Dict(_)) { MAX_DICTIONARY } else { MAX_REBUILT };
        self.of(built).is_some_and(|it| !it.holds_dictionary || it.weight <= limit).then_some(built)
    }

    fn intern(&mut self, op: Operation, args: Atoms) -> Atom {
        let key = (op, args);
        if let Some(&id) = self.aggregate_ids.get(&key) {
            return Atom::Const(id);
        }
        meter::make(6 * BUILD + 2 * size_of_val(&key.1[..]));
        let parts = || key.1.iter().filter_map(|&arg| self.of(arg));
        let constant = Constant {
            op,
            args: key.1.clone(),
            weight: parts().fold(1, |sum, part| sum.saturating_add(part.weight)),
            holds_dictionary: matches!(op, Operation::Dict(_))
                || parts().any(|part| part.holds_dictionary),
            holds_closure: matches!(op, Operation::Closure(_))
                || parts().any(|part| part.holds_closure),
        };
        let id = ConstId::new(self.aggregates.len());
        self.aggregates.push(constant);
        self.aggregate_ids.insert(key, id);
        Atom::Const(id)
    }
}
