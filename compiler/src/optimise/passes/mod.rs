//! The order of the passes over one function.
//!
//! `optimise` gives the form that callers inline, and `finish` the form that becomes bytecode.
//!
//! The meter is charged for what the simplifier writes, which covers any pass that is linear. A pass that
//! repeats itself or adds much code pays for that, and may leave the body broken if the meter stops.

mod counters;
mod expand;
mod layout;
mod loops;
mod references;
mod schedule;
mod strings;
mod thread;
mod tidy;
mod unbox;

use super::ir::{Body, FuncId, Operation};
use super::simplify::{Allowance, simplify};
use super::unit::Unit;
use super::{Level, check};
use crate::meter;

/// Each round can reveal work for the next, but few functions need more than two.
const MAX_ROUNDS: usize = 6;
/// A recursive function is inlined into itself while it stays within this size and depth.
const MAX_UNROLLED_SIZE: usize = 72;
const MAX_UNROLLED_DEPTH: usize = 2;

/// What the meter is charged for the last passes over a function, and for each byte of it.
const FINISHING_STEPS: usize = 1000;
const STEPS_PER_BYTE: usize = 2;

struct Pipeline<'p, 'a> {
    unit: &'p mut Unit<'a>,
    id: FuncId,
    body: Body,
}

pub fn optimise(unit: &mut Unit<'_>, id: FuncId) -> Body {
    let lowered = unit.lowered(id);
    check::after("lowering", unit, id, &lowered);
    let mut allowance = Allowance::for_body(&lowered);
    let body = simplify(unit, id, &lowered, &mut allowance);
    let mut pipeline = Pipeline { unit, id, body };
    pipeline.improve(&mut allowance);
    pipeline.into_body()
}

pub fn finish(unit: &mut Unit<'_>, id: FuncId) -> Body {
    let summary = unit.optimised(id).expect("linking starts when no function is open");
    let bytes = summary.body.bytes();
    if !(meter::hold(bytes) && meter::spend(FINISHING_STEPS + STEPS_PER_BYTE * bytes)) {
        return Body::abandoned(0);
    }
    let mut pipeline = Pipeline { unit, id, body: Body::clone(&summary.body) };
    if pipeline.unit.level == Level::Full {
        pipeline.unroll(summary.size);
        let joined = pipeline.run("joining strings", strings::join_appends);
        if pipeline.run("stepping counters", |_, body| counters::step_last(body)) || joined {
            pipeline.tidy();
        }
        pipeline.run("sinking", |_, body| schedule::into_branches(body));
    }
    pipeline.run("expansion", |unit, body| expand::for_bytecode(unit, body));
    pipeline.run("hoisting", |unit, body| loops::hoist(unit, body));
    if pipeline.unit.level == Level::Full {
        pipeline.run("grouping loads", |_, body| schedule::group_loads(body));
        pipeline.run("ordering updates", |_, body| schedule::updates_last(body));
    }
    pipeline.run("layout", |unit, body| layout::arrange(unit, body));
    pipeline.into_body()
}

impl Pipeline<'_, '_> {
    fn into_body(self) -> Body {
        if meter::is_stopped() { Body::abandoned(self.unit[self.id].arity) } else { self.body }
    }

    fn run<R: Default>(
        &mut self,
        name: &str,
        pass: impl FnOnce(&mut Unit<'_>, &mut Body) -> R,
    ) -> R {
        if !meter::spend(meter::BUILD + self.body.var_count) {
            return R::default();
        }
        let result = pass(self.unit, &mut self.body);
        check::after(name, self.unit, self.id, &self.body);
        result
    }

    fn tidy(&mut self) -> bool {
        self.run("tidying", |_, body| tidy::tidy(body))
    }

    /// Takes a body fresh from the simplifier, and reshapes and simplifies it until nothing is gained.
    fn improve(&mut self, allowance: &mut Allowance) {
        for round in 1.. {
            check::after("simplifying", self.unit, self.id, &self.body);
            let id = self.id;
            let looped =
                self.run("making loops", |unit, body| loops::from_tail_calls(unit, id, body));
            let revealed = self.tidy() && !looped;
            if self.unit.level == Level::None || round == MAX_ROUNDS || meter::is_stopped() {
                return;
            }
            let reshaped = self.run("promoting references", |_, body| references::promote(body))
                || self.run("threading", |_, body| thread::known_branches(body))
                || self.run("unboxing", |unit, body| unbox::parameters(unit, body));
            if reshaped {
                self.tidy();
            }
            if !(reshaped || revealed) || meter::is_stopped() {
                return;
            }
            self.body = simplify(self.unit, self.id, &self.body, allowance);
        }
    }

    fn unroll(&mut self, size: usize) {
        let calls = self.body.stmts().filter(|stmt| stmt.op == Operation::Call(self.id)).count();
        let copies = |depth: usize| (0..=depth as u32).map(|level| calls.pow(level)).sum::<usize>();
        let fits =
            |&depth: &usize| copies(depth) * size <= MAX_UNROLLED_SIZE.min(self.unit.spare_growth);
        if let Some(depth) = (1..=MAX_UNROLLED_DEPTH).take_while(fits).last().filter(|_| calls > 0)
        {
            self.unit.spare_growth -= copies(depth) * size;
            let mut allowance = Allowance::for_unrolling(depth);
            self.body = simplify(self.unit, self.id, &self.body, &mut allowance);
            self.improve(&mut Allowance::for_unrolling(0));
        }
    }
}
