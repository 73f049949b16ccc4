//! Splits modules into strongly connected groups, each after those it uses (Tarjan, 1972).

use rustc_hash::FxHashMap;

use crate::stack::deeper;
use crate::syntax::{ModuleId, Package};

/// Within a group, modules keep the order in which they are given.
pub fn groups(package: &Package, modules: &[ModuleId]) -> Vec<Vec<ModuleId>> {
    let positions = modules.iter().enumerate().map(|(at, &module)| (module, at)).collect();
    let states = vec![Visit::New; modules.len()];
    let mut search = Tarjan { package, modules, positions, states, stack: vec![], groups: vec![] };
    for at in 0..modules.len() {
        search.visit(at);
    }
    search.groups
}

#[derive(Clone, Copy)]
enum Visit {
    New,
    OnStack(usize),
    Grouped,
}

struct Tarjan<'s> {
    package: &'s Package,
    modules: &'s [ModuleId],
    positions: FxHashMap<ModuleId, usize>,
    states: Vec<Visit>,
    stack: Vec<usize>,
    groups: Vec<Vec<ModuleId>>,
}

impl Tarjan<'_> {
    /// Gives the lowest place on the stack that the module reaches.
    fn visit(&mut self, at: usize) -> usize {
        match self.states[at] {
            Visit::OnStack(depth) => return depth,
            Visit::Grouped => return usize::MAX,
            Visit::New => {}
        }
        let depth = self.stack.len();
        self.states[at] = Visit::OnStack(depth);
        self.stack.push(at);
        let module = &self.package[self.modules[at]];
        let mentioned = module.mentions.iter().map(|mention| &mention.1);
        let mut lowest = depth;
        for used in module.imports.iter().flatten().chain(mentioned).chain(&module.previous) {
            if let Some(&next) = self.positions.get(used) {
                lowest = lowest.min(deeper(|| self.visit(next)));
            }
        }
        if lowest < depth {
            return lowest;
        }
        let mut group = self.stack.split_off(depth);
        group.sort_unstable();
        group.iter().for_each(|&member| self.states[member] = Visit::Grouped);
        self.groups.push(group.into_iter().map(|member| self.modules[member]).collect());
        usize::MAX
    }
}
