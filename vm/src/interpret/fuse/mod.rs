//! Fused instructions: one handler for a run of cells, which saves the dispatches between them.

use std::any::TypeId;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::cpu::Handler;

mod notation;
mod table;
#[cfg(test)]
mod tests;

/// A run of cells, by the types of their operations, and the handler that runs it.
struct Fusion {
    ops: &'static [TypeId],
    handler: Handler,
    /// The operations as the table spells them.
    #[cfg(test)]
    names: &'static [&'static str],
    #[cfg(test)]
    id: TypeId,
}

static TABLES: &[&[Fusion]] = &[
    table::ALWAYS,
    #[cfg(not(debug_assertions))]
    table::OPTIMISED,
];

/// The fusions by prefix. A node is numbered by the order of its making; the root is 0.
struct Trie(FxHashMap<(usize, TypeId), (usize, Option<Handler>)>);

static TRIE: LazyLock<Trie> = LazyLock::new(|| {
    let count: usize = TABLES.iter().map(|table| table.len()).sum();
    let mut edges = FxHashMap::with_capacity_and_hasher(count + count / 4, <_>::default());
    for &Fusion { ops, handler, .. } in TABLES.iter().copied().flatten() {
        let mut node = 0;
        for (position, &op) in ops.iter().enumerate() {
            let fresh = edges.len() + 1;
            let edge = edges.entry((node, op)).or_insert((fresh, None));
            if position + 1 == ops.len() {
                edge.1 = Some(handler);
            }
            node = edge.0;
        }
    }
    Trie(edges)
});

/// The handler for the longest fusion that `ops`, the types of adjacent cells, start with.
pub fn longest(ops: impl Iterator<Item = TypeId>) -> Option<Handler> {
    #[cfg(test)]
    if !tests::IS_FUSING.get() {
        return None;
    }
    let (edges, mut node, mut best) = (&TRIE.0, 0, None);
    for op in ops {
        let Some(&(next, handler)) = edges.get(&(node, op)) else { break };
        (node, best) = (next, handler.or(best));
    }
    best
}
