//! Gives each variable one register for its whole life.
//!
//! A block's parameter and the arguments passed to it form a bundle where their lives allow, so most
//! jumps move nothing. Bundles that survive a call take the lowest registers, which fixes where each
//! callee's frame starts; then arguments ask for the place in which their callee expects them.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::mem;

use gneiss_bytecode::{MAX_REGISTERS, Reg};

use super::liveness::{Liveness, Range};
use crate::meter::{self, VISIT};
use crate::optimise::flow::Loops;
use crate::optimise::ir::{Atom, BlockIds, Body, ExitKind, Operation, Var};
use crate::optimise::sets::Sets;

/// How many registers are tried from the bottom, and then from the last one found above those,
/// before a new one is taken. This keeps a function with thousands of live values linear.
const PROBES: usize = 40;

pub struct Allocation {
    registers: Vec<u16>,
    /// By the result of each call, how many registers must survive it.
    kept: Vec<u16>,
    pub count: u16,
}

impl Allocation {
    pub fn register(&self, var: Var) -> Reg {
        Reg(self.registers[var.index()])
    }

    pub fn kept_across(&self, call: Var) -> u16 {
        self.kept[call.index()]
    }
}

/// Positions at which something is live, as the end of each range by its start.
#[derive(Default)]
struct Occupancy(BTreeMap<u32, u32>);

impl Occupancy {
    fn is_free(&self, range: Range) -> bool {
        meter::spend(4 * VISIT)
            && self.0.range(..range.end).next_back().is_none_or(|(_, &end)| end <= range.start)
    }

    fn add(&mut self, ranges: impl Iterator<Item = Range>) {
        self.0.extend(ranges.map(|range| (range.start, range.end)));
    }
}

/// Numbers that are raised a run at a time, as a binary tree: each is the greatest on its path to the root.
struct Maxima(Vec<u16>);

impl Maxima {
    fn new(count: usize) -> Maxima {
        Maxima(vec![0; 2 * count])
    }

    fn raise(&mut self, run: std::ops::Range<usize>, least: u16) {
        let count = self.0.len() / 2;
        let (mut start, mut end) = (run.start + count, run.end + count);
        while start < end {
            let edges = [(start % 2 == 1).then_some(start), (end % 2 == 1).then(|| end - 1)];
            edges.into_iter().flatten().for_each(|node| self.0[node] = self.0[node].max(least));
            (start, end) = (start.div_ceil(2), end / 2);
        }
    }

    fn finish(mut self) -> Vec<u16> {
        (2..self.0.len()).for_each(|node| self.0[node] = self.0[node].max(self.0[node / 2]));
        self.0.split_off(self.0.len() / 2)
    }
}

struct Allocator<'l> {
    liveness: &'l Liveness,
    bundles: Sets,
    /// For a variable that stands for a bundle of several, their ranges.
    merged: Vec<Occupancy>,
    assigned: Vec<Option<usize>>,
    registers: Vec<Occupancy>,
    last_found: usize,
}

/// `None` if the frame would be too large, or the meter stops. One register is left spare, for scratch.
pub fn allocate(body: &Body, predecessors: &[BlockIds], loops: &Loops) -> Option<Allocation> {
    let liveness = &Liveness::new(body, predecessors)?;
    let mut allocator = Allocator {
        liveness,
        bundles: Sets::new(body.var_count),
        merged: (0..body.var_count).map(|_| Occupancy::default()).collect(),
        assigned: vec![None; body.var_count],
        registers: Vec::new(),
        last_found: PROBES,
    };
    let mut hottest_first: Vec<_> = body.ids().collect();
    hottest_first.sort_by_key(|&id| Reverse(loops.depth(id)));
    for &id in &hottest_first {
        let Some(target) = body[id].exit.jump_target() else { continue };
        for (&param, arg) in body[target].params.iter().zip(&body[id].exit.args) {
            arg.var().into_iter().for_each(|arg| allocator.coalesce(param, arg));
        }
    }
    for (index, &param) in body.params().iter().enumerate() {
        allocator.try_register(param, index);
    }
    let mut kept_by_call = Maxima::new(liveness.calls.len());
    for &var in &liveness.defined {
        for calls in liveness.calls_crossed(var) {
            let above = allocator.lowest_register(var)? as u16 + 1;
            kept_by_call.raise(calls, above);
        }
    }
    let mut kept = vec![0; body.var_count];
    liveness
        .calls
        .iter()
        .zip(kept_by_call.finish())
        .for_each(|(call, count)| kept[call.1.index()] = count);
    for block in hottest_first.iter().map(|&id| &body[id]) {
        for call in block.stmts.iter().filter(|stmt| matches!(stmt.op, Operation::Call(_))) {
            allocator.place_arguments(&call.args, usize::from(kept[call.dst.index()]) + 1);
        }
        if matches!(block.exit.kind, ExitKind::Tail(Operation::Call(_), _)) {
            allocator.place_arguments(&block.exit.args, 0);
        }
    }
    let mut registers = vec![0; body.var_count];
    let stores = body.stmts().filter(|stmt| stmt.op.is_store());
    stores.for_each(|store| allocator.assigned[store.dst.index()] = Some(0));
    for &var in &liveness.defined {
        registers[var.index()] = allocator.lowest_register(var)? as u16;
    }
    Some(Allocation { registers, kept, count: allocator.registers.len() as u16 })
}

impl Allocator<'_> {
    fn ranges(&self, bundle: Var) -> impl Iterator<Item = Range> + '_ {
        let merged = &self.merged[bundle.index()].0;
        let own = if merged.is_empty() { self.liveness.ranges(bundle) } else { &[] };
        merged.iter().map(|(&start, &end)| Range { start, end }).chain(own.iter().copied())
    }

    fn coalesce(&mut self, a: Var, b: Var) {
        let (mut large, mut small) = (self.bundles.find(a), self.bundles.find(b));
        if large == small {
            return;
        }
        if self.merged[large.index()].0.len() < self.merged[small.index()].0.len() {
            mem::swap(&mut large, &mut small);
        }
        let mut together = mem::take(&mut self.merged[large.index()]);
        if together.0.is_empty() {
            together.add(self.ranges(large));
        }
        if self.ranges(small).all(|range| together.is_free(range)) {
            together.add(self.ranges(small));
            self.bundles.join(large, small);
        }
        self.merged[large.index()] = together;
    }

    fn place_arguments(&mut self, args: &[Atom], first: usize) {
        for (arg, register) in args.iter().zip(first..MAX_REGISTERS - 1) {
            if let Atom::Var(var) = *arg {
                self.try_register(var, register);
            }
        }
    }

    /// Whether the variable had no register and now has this one.
    fn try_register(&mut self, var: Var, register: usize) -> bool {
        let bundle = self.bundles.find(var);
        let fits = |taken: &Occupancy| self.ranges(bundle).all(|range| taken.is_free(range));
        if self.assigned[bundle.index()].is_some() || !self.registers.get(register).is_none_or(fits)
        {
            return false;
        }
        if self.registers.len() <= register {
            self.registers.resize_with(register + 1, Occupancy::default);
        }
        let mut taken = mem::take(&mut self.registers[register]);
        taken.add(self.ranges(bundle));
        self.registers[register] = taken;
        self.assigned[bundle.index()] = Some(register);
        true
    }

    /// The variable's register, which is found now if it has none.
    fn lowest_register(&mut self, var: Var) -> Option<usize> {
        if let Some(register) = self.assigned[self.bundles.find(var).index()] {
            return Some(register);
        }
        let count = self.registers.len();
        let onwards = (self.last_found..count).chain(PROBES..self.last_found).take(PROBES);
        let mut candidates = (0..PROBES).chain(onwards).chain(count..MAX_REGISTERS - 1);
        meter::spend(VISIT).then_some(())?;
        let register = candidates.find(|&register| self.try_register(var, register))?;
        if register >= PROBES {
            self.last_found = register;
        }
        Some(register)
    }
}
