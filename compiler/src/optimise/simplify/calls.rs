//! Simplifies calls: makes known ones direct, then inlines or specialises them.

use super::{Attribution, Position, Simplifier};
use crate::meter::{self, BUILD, VISIT};
use crate::optimise::ir::{Atom, Atoms, Exit, FuncId, Operation};
use crate::optimise::sites::SiteId;
use crate::optimise::specialise::{self, Invocation};
use crate::optimise::summary::{Summary, Use};
use crate::stack::deeper;

/// The largest function that is inlined: for a tail call; for any other; when it will take a known
/// argument apart; when it will call a known argument; and when it is a local function mentioned once.
const TINY: usize = 8;
const SMALL: usize = 28;
const WITH_KNOWN_DATA: usize = 48;
const WITH_KNOWN_CLOSURE: usize = 120;
const MENTIONED_ONCE: usize = 600;
/// A closure mentioned once may still be applied in many places, so its copies are counted.
const MENTIONED_ONCE_IN_ALL: usize = 900;
const MAX_DEPTH: usize = 48;

impl Simplifier<'_, '_> {
    /// Applies the first of `args` to the others.
    pub(super) fn apply(
        &mut self,
        args: Atoms,
        site: Option<SiteId>,
        position: Position,
    ) -> Option<Atom> {
        let Some((Operation::Closure(function), held)) = self.origin(args[0]) else {
            return self.emit_call(Operation::Apply, args, site, position);
        };
        let mut all: Atoms = held.iter().chain(&args[1..]).copied().collect();
        meter::spend(2 * BUILD + 6 * VISIT * all.len()).then_some(())?;
        let arity = self.unit[function].arity;
        if all.len() < arity {
            return Some(self.value(Operation::Closure(function), all, None));
        }
        let mut surplus: Atoms = all.drain(arity..).collect();
        if surplus.is_empty() {
            return self.call(function, all, site, position);
        }
        surplus.insert(0, self.call(function, all, site, Position::Inner)?);
        deeper(|| self.apply(surplus, site, position))
    }

    /// A closure may escape, so it is specialised now on the functions that it holds.
    pub(super) fn specialise_closure(&mut self, function: FuncId, args: Atoms) -> Invocation {
        let mut target = Invocation { function, args };
        specialise::on_dictionaries(self.unit, &mut target);
        specialise::on_values(self.unit, &mut target, None, |arg| self.out.definition(arg));
        target
    }

    pub(super) fn call(
        &mut self,
        function: FuncId,
        args: Atoms,
        site: Option<SiteId>,
        mut position: Position,
    ) -> Option<Atom> {
        let mut target = Invocation { function, args };
        if self.full {
            if self.unit.range == Some(function) {
                return Some(self.value(Operation::Range(function), target.args, site));
            }
            specialise::on_dictionaries(self.unit, &mut target);
        }
        let mut callee = self.unit.optimised(target.function);
        if let Some(general) = callee.as_deref().filter(|_| self.full) {
            let counts = self.walks_a_range(&target, general);
            let built = |arg| self.out.definition(arg).filter(|it| counts || !it.op.is_range());
            if (counts || !self.inlines(&target, general, position))
                && specialise::on_values(self.unit, &mut target, Some(general), built)
            {
                callee = self.unit.optimised(target.function);
            }
        }
        if callee.as_ref().is_some_and(|it| it.keeps_caller) && !self.unit[self.id].in_library {
            position = Position::Inner;
        }
        match callee {
            Some(callee) if self.inlines(&target, &callee, position) => {
                return self.inline(target, &callee, site, position);
            }
            None if target.function != self.id => self.unit[target.function].reentered = true,
            _ => {}
        }
        self.emit_call(Operation::Call(target.function), target.args, site, position)
    }

    /// Whether this is a loop in disguise, such as `iter (fun i -> ..) (range 0 n)`.
    fn walks_a_range(&self, target: &Invocation, callee: &Summary) -> bool {
        let origins = || target.args.iter().map(|&arg| self.origin(arg).map(|(op, _)| op));
        let is_users = |op| match op {
            Operation::Closure(id) => !self.unit[id].in_library,
            _ => matches!(op, Operation::Cursor(_)),
        };
        origins()
            .zip(&callee.only_read)
            .any(|(op, &read)| read && op.is_some_and(Operation::is_range))
            && origins().flatten().any(is_users)
    }

    fn inlines(&self, target: &Invocation, callee: &Summary, position: Position) -> bool {
        if callee.is_wrapper {
            return true;
        }
        if target.function == self.id {
            return self.depth < self.allowance.unroll;
        }
        let allowed = self.full && self.depth < MAX_DEPTH && self.unit.launcher != Some(self.id);
        allowed
            && !callee.recursive
            && callee.size <= self.allowance.size
            && callee.size <= self.size_worth_inlining(target, callee, position)
    }

    fn size_worth_inlining(
        &self,
        target: &Invocation,
        callee: &Summary,
        position: Position,
    ) -> usize {
        let function = &self.unit[target.function];
        // A tail call is as cheap as a jump, but one that leads back here hides a loop.
        let anyway = match position {
            _ if callee.in_cycle => SMALL,
            _ if callee.has_loop && self.unit.spare_growth == 0 => 0,
            Position::Tail => TINY,
            Position::Inner => SMALL,
        };
        let for_argument = |(&arg, &usage): (&Atom, &Use)| {
            let built = self.origin(arg).map(|(op, _)| op).filter(|op| op.is_aggregate());
            match (usage, built) {
                (Use::Applied, Some(_)) => WITH_KNOWN_CLOSURE,
                (Use::Inspected, Some(_)) => WITH_KNOWN_DATA,
                (Use::Inspected, None) if arg.is_constant() && !callee.has_loop => WITH_KNOWN_DATA,
                _ => 0,
            }
        };
        let size =
            target.args.iter().zip(&callee.params).map(for_argument).fold(anyway, usize::max);
        let remaining = MENTIONED_ONCE_IN_ALL.saturating_sub(function.size_inlined);
        if function.mentioned_once { size.max(remaining.min(MENTIONED_ONCE)) } else { size }
    }

    fn inline(
        &mut self,
        target: Invocation,
        callee: &Summary,
        site: Option<SiteId>,
        position: Position,
    ) -> Option<Atom> {
        if callee.has_loop && !self.unit[target.function].mentioned_once {
            self.unit.spare_growth = self.unit.spare_growth.saturating_sub(callee.size);
        }
        let function = &mut self.unit[target.function];
        if !callee.is_wrapper {
            function.size_inlined += callee.size;
            self.allowance.size = self.allowance.size.saturating_sub(callee.size);
        }
        let sites = match site {
            Some(call) if callee.is_wrapper && function.in_library => Attribution::ReplacedBy(call),
            Some(call) if position == Position::Inner => Attribution::InlinedAt(call),
            _ => Attribution::Kept,
        };
        self.depth += 1;
        let result = deeper(|| self.copy(&callee.body, target.args, sites, position));
        self.depth -= 1;
        result
    }

    fn emit_call(
        &mut self,
        op: Operation,
        args: Atoms,
        site: Option<SiteId>,
        position: Position,
    ) -> Option<Atom> {
        if position == Position::Tail {
            self.out.end(Exit::tail(op, args, site));
            return None;
        }
        self.out.forget_memory();
        Some(self.out.push(op, args, site))
    }
}
