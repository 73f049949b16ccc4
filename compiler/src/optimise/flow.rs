//! The shape of a function's control flow: order, predecessors, dominators and loops.
//!
//! Every graph is reducible, as Core's joins nest and no pass copies the head of a loop.

use std::mem;

use super::ir::{BlockId, BlockIds, Body, ExitKind};

/// Puts the blocks in reverse postorder and drops those that nothing reaches.
pub fn reorder(body: &mut Body) {
    reorder_preferring(body, |_, _| false);
}

/// As `reorder`. A branch is followed by its first target, or by its last if `last_first` says so.
pub fn reorder_preferring(body: &mut Body, last_first: impl Fn(&Body, BlockId) -> bool) {
    let mut seen = vec![false; body.blocks.len()];
    let mut postorder = Vec::with_capacity(body.blocks.len());
    let mut path = Vec::with_capacity(body.blocks.len());
    path.push((Body::ENTRY, 0));
    while let Some((id, visited)) = path.pop() {
        let targets = &body[id].exit.targets;
        if visited == targets.len() {
            postorder.push(id);
            continue;
        }
        let next = if last_first(body, id) { visited } else { targets.len() - 1 - visited };
        path.push((id, visited + 1));
        if !mem::replace(&mut seen[targets[next].index()], true) {
            path.push((targets[next], 0));
        }
    }
    let mut renumbered = vec![Body::ENTRY; body.blocks.len()];
    for (position, id) in postorder.iter().rev().enumerate() {
        renumbered[id.index()] = BlockId::new(position);
    }
    body.blocks = postorder.iter().rev().map(|&id| mem::take(&mut body[id])).collect();
    for target in body.blocks.iter_mut().flat_map(|block| &mut block.exit.targets) {
        *target = renumbered[target.index()];
    }
}

/// For each block, those that lead to it, in rising order.
pub fn predecessors(body: &Body) -> Vec<BlockIds> {
    let mut predecessors = Vec::from_iter(body.ids().map(|_| BlockIds::new()));
    for id in body.ids() {
        body[id].exit.targets.iter().for_each(|target| predecessors[target.index()].push(id));
    }
    predecessors
}

/// For each block, whether something jumps back to it.
pub fn loop_heads(body: &Body) -> Vec<bool> {
    let mut heads = vec![false; body.blocks.len()];
    for id in body.ids() {
        if let Some(target) = body[id].exit.jump_target().filter(|&target| target <= id) {
            heads[target.index()] = true;
        }
    }
    heads
}

/// For each block, whether every path from it ends in a failure.
pub fn doomed(body: &Body) -> Vec<bool> {
    let mut doomed = vec![false; body.blocks.len()];
    for id in body.ids().rev() {
        let exit = &body[id].exit;
        let leaves = matches!(exit.kind, ExitKind::Return | ExitKind::Tail(..));
        doomed[id.index()] = !leaves && exit.targets.iter().all(|target| doomed[target.index()]);
    }
    doomed
}

#[derive(Clone, Copy)]
struct Node {
    parent: BlockId,
    /// A further ancestor, chosen so that any climb takes logarithmic time (Myers, 1983).
    skip: BlockId,
    depth: u32,
}

/// The dominator tree. It can grow a block at a time, while the function is being built.
pub struct Dominators {
    nodes: Vec<Node>,
}

impl Dominators {
    pub fn of_entry() -> Dominators {
        Dominators { nodes: vec![Node { parent: Body::ENTRY, skip: Body::ENTRY, depth: 0 }] }
    }

    pub fn new(predecessors: &[BlockIds]) -> Dominators {
        let mut tree = Dominators::of_entry();
        tree.nodes.reserve(predecessors.len());
        for (index, from) in predecessors.iter().enumerate().skip(1) {
            tree.push(from.iter().copied().filter(|from| from.index() < index));
        }
        tree
    }

    /// Adds the next block, given the earlier blocks that lead to it.
    pub fn push(&mut self, predecessors: impl Iterator<Item = BlockId>) {
        let parent = predecessors.reduce(|a, b| self.common(a, b)).unwrap_or(Body::ENTRY);
        let near = self.node(parent);
        let far = self.node(near.skip);
        let even = near.depth - far.depth == far.depth - self.node(far.skip).depth;
        let skip = if even { far.skip } else { parent };
        self.nodes.push(Node { parent, skip, depth: near.depth + 1 });
    }

    pub fn parent(&self, id: BlockId) -> BlockId {
        self.node(id).parent
    }

    pub fn dominates(&self, above: BlockId, below: BlockId) -> bool {
        self.climb(below, self.node(above).depth) == above
    }

    /// The child of `above` that dominates `below`, which `above` strictly dominates.
    pub fn child_towards(&self, above: BlockId, below: BlockId) -> BlockId {
        self.climb(below, self.node(above).depth + 1)
    }

    /// The nearest block that dominates both.
    pub fn common(&self, a: BlockId, b: BlockId) -> BlockId {
        let depth = self.node(a).depth.min(self.node(b).depth);
        let (mut a, mut b) = (self.climb(a, depth), self.climb(b, depth));
        while a != b {
            let (left, right) = (self.node(a), self.node(b));
            let apart = left.skip != right.skip;
            (a, b) = if apart { (left.skip, right.skip) } else { (left.parent, right.parent) };
        }
        a
    }

    fn climb(&self, mut id: BlockId, depth: u32) -> BlockId {
        while self.node(id).depth > depth {
            let node = self.node(id);
            id = if self.node(node.skip).depth >= depth { node.skip } else { node.parent };
        }
        id
    }

    fn node(&self, id: BlockId) -> Node {
        self.nodes[id.index()]
    }
}

/// Which loops each block is in. A loop is named by its head.
#[derive(Default)]
pub struct Loops {
    innermost: Vec<Option<BlockId>>,
    depths: Vec<u32>,
}

impl Loops {
    pub fn new(predecessors: &[BlockIds]) -> Loops {
        let count = predecessors.len();
        let mut ids = predecessors.iter().zip(0..);
        if ids.all(|(from, index)| from.last().is_none_or(|last| last.index() < index)) {
            return Loops::default();
        }
        let (mut innermost, mut outer) = (vec![None; count], vec![None; count]);
        // Inner loops are found first, and each then stands for all its blocks.
        let mut absorbed_by: Vec<Option<BlockId>> = vec![None; count];
        for head in (0..count).rev().map(BlockId::new) {
            let back = predecessors[head.index()].iter().filter(|&&from| from >= head);
            let mut pending: Vec<BlockId> = back.copied().collect();
            if !pending.is_empty() {
                innermost[head.index()] = Some(head);
            }
            while let Some(id) = pending.pop() {
                if id == head {
                    continue;
                }
                match absorbed_by[id.index()].replace(head) {
                    Some(inner) => pending.push(inner),
                    None => {
                        let is_head = innermost[id.index()].is_some();
                        let table = if is_head { &mut outer } else { &mut innermost };
                        table[id.index()] = Some(head);
                        pending.extend(&predecessors[id.index()]);
                    }
                }
            }
        }
        let mut depths = vec![0; count];
        for index in 0..count {
            depths[index] = match innermost[index] {
                Some(head) if head.index() == index => {
                    1 + outer[index].map_or(0, |outer: BlockId| depths[outer.index()])
                }
                Some(head) => depths[head.index()],
                None => 0,
            };
        }
        Loops { innermost, depths }
    }

    pub fn innermost(&self, id: BlockId) -> Option<BlockId> {
        *self.innermost.get(id.index())?
    }

    pub fn depth(&self, id: BlockId) -> u32 {
        self.depths.get(id.index()).copied().unwrap_or(0)
    }
}
