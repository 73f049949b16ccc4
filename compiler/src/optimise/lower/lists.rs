//! Lowers list literals, which are evaluated from the left but built from the right.

use smallvec::smallvec;

use super::Lowering;
use crate::core::{CtorId, Expr};
use crate::meter::Metered;
use crate::optimise::ir::{Atom, Exit, Operation, Test};

/// The most elements that wait in registers. A longer list collects them in reverse instead.
const MAX_WAITING: usize = 32;

impl<'a> Lowering<'_, 'a> {
    pub(super) fn list(&mut self, items: &'a [Expr<'a>]) -> Atom {
        let mut reversed = Atom::NIL;
        let mut waiting = Vec::new();
        let mut in_registers = 0;
        for item in items.iter().metered() {
            if in_registers == MAX_WAITING {
                reversed = self.push_all(waiting.drain(..), reversed);
                in_registers = 0;
            }
            let item = self.value(item);
            in_registers += usize::from(!item.is_constant());
            waiting.push(item);
        }
        let last = self.push_all(waiting.into_iter().rev(), Atom::NIL);
        if reversed == Atom::NIL { last } else { self.reverse_onto(reversed, last) }
    }

    fn push_all(&mut self, items: impl Iterator<Item = Atom>, list: Atom) -> Atom {
        items.metered().fold(list, |rest, item| {
            self.emit(Operation::Construct(CtorId::CONS), smallvec![item, rest])
        })
    }

    fn reverse_onto(&mut self, reversed: Atom, last: Atom) -> Atom {
        let (head, params) = self.block_with_params(2);
        let (remaining, done) = (params[0], params[1]);
        self.end(Exit::jump(head, smallvec![reversed, last]));
        self.frame.current = head;
        let list = self.unit.program.ctors[CtorId::CONS.index()].data;
        let is_cons = Test::Tags(list, vec![self.unit.tag(CtorId::CONS)]);
        let targets = self.branch(is_cons, smallvec![remaining], 1);
        self.frame.current = targets[0];
        let [item, rest] = [0, 1]
            .map(|index| self.emit(Operation::Field(CtorId::CONS, index), smallvec![remaining]));
        let longer = self.push_all([item].into_iter(), done);
        self.end(Exit::jump(head, smallvec![rest, longer]));
        self.frame.current = targets[1];
        done
    }
}
