//! The type variables that are in scope.

use std::ops::Deref;

use rustc_hash::FxHashMap;

use crate::meter::{self, VISIT};
use crate::syntax::Name;
use crate::types::Ty;

/// So many variables are found quicker without a table.
const UNINDEXED: usize = 16;

/// What a type variable, `Self`, or a trait used as a type stands for.
#[derive(Clone, Copy, Debug)]
pub struct TypeVar {
    pub name: Name,
    pub ty: Ty,
    pub kind: Ty,
}

/// Outermost first. A later one hides an earlier one of its name.
#[derive(Default)]
pub struct TypeVars {
    all: Vec<TypeVar>,
    positions: FxHashMap<Name, usize>,
    /// For each that is in `positions`, the entry that it replaced.
    hidden: Vec<Option<usize>>,
}

impl TypeVars {
    pub fn push(&mut self, var: TypeVar) {
        meter::spend(4 * VISIT);
        if self.all.len() >= UNINDEXED {
            self.hidden.push(self.positions.insert(var.name, self.all.len()));
        }
        self.all.push(var);
    }

    pub fn truncate(&mut self, count: usize) {
        while self.all.len() > count
            && let Some(var) = self.all.pop()
        {
            match self.hidden.pop() {
                Some(Some(earlier)) => _ = self.positions.insert(var.name, earlier),
                Some(None) => _ = self.positions.remove(&var.name),
                None => {}
            }
        }
    }

    pub fn get(&self, name: Name) -> Option<TypeVar> {
        match self.positions.get(&name) {
            Some(&position) => Some(self.all[position]),
            None => self.all.iter().take(UNINDEXED).rfind(|var| var.name == name).copied(),
        }
    }
}

impl Deref for TypeVars {
    type Target = [TypeVar];

    fn deref(&self) -> &[TypeVar] {
        &self.all
    }
}

impl Extend<TypeVar> for TypeVars {
    fn extend<I: IntoIterator<Item = TypeVar>>(&mut self, vars: I) {
        vars.into_iter().for_each(|var| self.push(var));
    }
}

impl FromIterator<TypeVar> for TypeVars {
    fn from_iter<I: IntoIterator<Item = TypeVar>>(vars: I) -> Self {
        let mut all = TypeVars::default();
        all.extend(vars);
        all
    }
}
