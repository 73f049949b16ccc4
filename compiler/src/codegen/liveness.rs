//! Where each variable is live, found by walking back from its uses (Brandner and others, 2011).
//!
//! Each statement has two positions: it reads at an even one and writes at the next. So a result can
//! take the register of an operand that dies there.
//!
//! The walks take as long as the variables times the blocks. Where that is too long, a variable that lives
//! far gets one range instead, as in a linear scan (Poletto and Sarkar, 1999), and may lose a register that
//! it could have shared.

use crate::meter::{self, BUILD, Held};
use crate::optimise::ir::{BlockId, BlockIds, Body, Var, vars};

/// The blocks that a function's walks may enter: so many for each of its positions, and so many in any walk.
const ENTRIES_PER_POSITION: usize = 4;
const SPARE_ENTRIES: usize = 20_000;
const ENTRIES_PER_WALK: usize = 12;

/// From `start` up to but not including `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Range {
    pub start: u32,
    pub end: u32,
}

pub struct Liveness {
    ranges: Vec<Range>,
    /// For each variable, its part of `ranges`: sorted, apart, and empty only if nothing defines it.
    parts: Vec<(u32, u32)>,
    /// The variables in the order of their definitions.
    pub defined: Vec<Var>,
    /// The position at which each call reads, in rising order, and its result.
    pub calls: Vec<(u32, Var)>,
    held: Held,
}

impl Liveness {
    /// `None` if the meter stops.
    pub fn new(body: &Body, predecessors: &[BlockIds]) -> Option<Liveness> {
        let mut definitions = vec![(Body::ENTRY, 0); body.var_count];
        let mut extents = Vec::with_capacity(body.blocks.len());
        let (mut uses, mut calls) = (Vec::with_capacity(2 * body.var_count), Vec::new());
        let mut defined = Vec::with_capacity(body.var_count);
        let mut position = 0;
        for id in body.ids() {
            let (block, start) = (&body[id], position);
            block.params.iter().for_each(|param| definitions[param.index()] = (id, start));
            for stmt in &block.stmts {
                position += 2;
                uses.extend(vars(&stmt.args).map(|var| (var, id, position)));
                definitions[stmt.dst.index()] = (id, position + 1);
                calls.extend(stmt.op.is_call().then_some((position, stmt.dst)));
            }
            uses.extend(vars(&block.exit.args).map(|var| (var, id, position + 2)));
            defined.extend(block.defined());
            position += 4;
            extents.push(Range { start, end: position });
        }
        uses.sort_unstable_by_key(|&(var, ..)| var);
        let mut liveness = Liveness {
            ranges: Vec::with_capacity(uses.len()),
            parts: vec![(0, 0); body.var_count],
            defined,
            calls,
            held: Held::default(),
        };
        // The last variable that was found to be live at the start of each block.
        let mut entered = vec![None; body.blocks.len()];
        let (mut pending, mut found) = (Vec::new(), Vec::new());
        let mut spare = SPARE_ENTRIES + ENTRIES_PER_POSITION * position as usize;
        let mut far = Vec::new();
        for index in 0..liveness.defined.len() {
            let var = liveness.defined[index];
            let (home, defined_at) = definitions[var.index()];
            let own = &uses[uses.partition_point(|it| it.0 < var)..];
            let own = own
                .iter()
                .take_while(|it| it.0 == var)
                .map(|&(_, id, position)| (id, position + 1));
            pending.extend(own.clone());
            found.push(Range { start: defined_at, end: defined_at + 1 });
            let mut left = spare + ENTRIES_PER_WALK;
            while let Some((id, end)) = pending.pop() {
                let start = if id == home { defined_at } else { extents[id.index()].start };
                found.push(Range { start, end });
                if id != home && entered[id.index()].replace(var) != Some(var) {
                    let before = &predecessors[id.index()];
                    let Some(rest) = left.checked_sub(before.len()) else {
                        let end = own.map(|it| it.1).max().unwrap_or(end);
                        far.push((var, home, Range { start: defined_at, end }));
                        (pending, found, left) = (Vec::new(), Vec::new(), 0);
                        break;
                    };
                    left = rest;
                    pending.extend(before.iter().map(|&from| (from, extents[from.index()].end)));
                }
            }
            meter::spend(BUILD / 2 * (spare + ENTRIES_PER_WALK - left)).then_some(())?;
            spare = spare.min(left);
            liveness.record(var, &mut found);
        }
        for (var, range) in through_loops(far, predecessors, &extents) {
            liveness.record(var, &mut vec![range]);
        }
        liveness.held.add(4 * size_of_val(&liveness.ranges[..])).then_some(liveness)
    }

    #[inline]
    fn record(&mut self, var: Var, found: &mut Vec<Range>) {
        found.sort_unstable();
        let first = self.ranges.len();
        for range in found.drain(..) {
            match self.ranges[first..].last_mut() {
                Some(last) if range.start <= last.end => last.end = last.end.max(range.end),
                _ => self.ranges.push(range),
            }
        }

        self.parts[var.index()] = (first as u32, self.ranges.len() as u32);
    }

    pub fn ranges(&self, var: Var) -> &[Range] {
        let (first, end) = self.parts[var.index()];
        &self.ranges[first as usize..end as usize]
    }

    /// The calls that a variable must survive, as runs of indices into `calls`.
    pub fn calls_crossed(&self, var: Var) -> impl Iterator<Item = std::ops::Range<usize>> + '_ {
        let within = |range: &Range| {
            let first = self.calls.partition_point(|&(at, _)| at < range.start);
            first..self.calls.partition_point(|&(at, _)| at + 1 < range.end)
        };
        self.ranges(var).iter().map(within).filter(|run| !run.is_empty())
    }
}

/// Takes each variable's block and its range up to its last use, in the order of definition. Stretches the
/// range to the end of every loop that begins within it, since a later turn may need the value.
fn through_loops(
    far: Vec<(Var, BlockId, Range)>,
    predecessors: &[BlockIds],
    extents: &[Range],
) -> impl Iterator<Item = (Var, Range)> {
    // The loops whose heads come after the block at hand, with those that overlap joined; the first is last.
    let (mut loops, mut next) = (Vec::<Range>::new(), extents.len());
    far.into_iter().rev().map(move |(var, home, range)| {
        for head in (home.index() + 1..next).rev() {
            let Some(last) = predecessors[head].last().filter(|it| it.index() >= head) else {
                continue;
            };
            let mut whole = Range { start: extents[head].start, end: extents[last.index()].end };
            while let Some(inner) = loops.pop_if(|it| it.start < whole.end) {
                whole.end = whole.end.max(inner.end);
            }
            loops.push(whole);
        }
        next = home.index() + 1;
        let around = loops.get(loops.partition_point(|it| it.start >= range.end));
        (var, Range { end: around.map_or(range.end, |it| it.end.max(range.end)), ..range })
    })
}
