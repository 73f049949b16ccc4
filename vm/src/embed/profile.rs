//! The fuel that each function of the source has spent.

use std::collections::BTreeMap;

use super::Vm;
use crate::trace::Position;
use gneiss_bytecode::{DebugInfo, Location};

impl<S> Vm<S> {
    /// Most first, if the limits asked for a profile. A library function has a row for each of the
    /// user's functions that it works for.
    pub(crate) fn profile(&self) -> Vec<(String, u64)> {
        let mut spent = BTreeMap::<String, u64>::new();
        let module_of =
            |position: Position| self.engine.machine.programs().module(position.program);
        for ((position, user), fuel) in self.engine.machine.profile() {
            let module = module_of(position);
            let own = position.locations(module).next().map(title);
            let own =
                own.unwrap_or_else(|| module.functions[position.function.index()].name.clone());
            let user = user.and_then(|user| user.in_user_code(module_of(user))).map(title);
            let row = match user {
                Some(user) if user != own => format!("{own} from {user}"),
                _ => own,
            };
            *spent.entry(row).or_default() += fuel;
        }
        let mut rows = Vec::from_iter(spent);
        rows.sort_by_key(|&(_, fuel)| std::cmp::Reverse(fuel));
        rows
    }
}

/// The function that a place is in, and where that starts if its name does not say.
fn title((debug, location): (&DebugInfo, &Location)) -> String {
    let (name, file) = (&debug.names[location.name as usize], &debug.files[location.file as usize]);
    let is_namesake = |other: &&_| *other == name;
    let is_telling = !name.starts_with('<') && debug.names.iter().filter(is_namesake).count() == 1;
    let places = debug.locations.iter().filter(|other| other.name == location.name);
    match places.map(|place| (place.line, place.column)).min() {
        Some((line, column)) if !is_telling => format!("{name} ({}:{line}:{column})", file.name),
        _ => format!("{name} ({})", file.name),
    }
}
