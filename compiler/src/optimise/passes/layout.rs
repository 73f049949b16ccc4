//! Orders the blocks so that the likely way out of a branch is to fall through.

use crate::optimise::flow::{Loops, doomed, predecessors, reorder_preferring};
use crate::optimise::ir::{BlockId, Body, ExitKind, Test};
use crate::optimise::unit::Unit;

pub fn arrange(unit: &Unit<'_>, body: &mut Body) {
    if body.blocks.len() == 1 {
        return;
    }
    let (loops, doomed) = (Loops::new(&predecessors(body)), doomed(body));
    reorder_preferring(body, |body, id| {
        let exit = &body[id].exit;
        let [first, last] = exit.targets[..] else { return false };
        let first_is_bare = match &exit.kind {
            ExitKind::Branch(Test::Tags(data, tags)) => !unit.has_fields(*data, tags[0]),
            _ => false,
        };
        let goes_on = |id: BlockId| !doomed[id.index()];
        (goes_on(last), loops.depth(last), first_is_bare)
            > (goes_on(first), loops.depth(first), false)
    });
}
