//! Spells out what bytecode cannot say in one operand or instruction: a constant that holds a
//! dictionary, and an application with very many arguments.

use std::mem;

use gneiss_bytecode::MAX_APPLY_ARGUMENTS;
use rustc_hash::FxHashMap;

use crate::meter::{self, BUILD, Metered};
use crate::optimise::constants::Constants;
use crate::optimise::ir::{Atom, Atoms, Body, ExitKind, Operation, Stmt};
use crate::optimise::sites::SiteId;
use crate::optimise::unit::Unit;
use crate::stack::deeper;

pub fn for_bytecode(unit: &Unit<'_>, body: &mut Body) {
    let constants = &unit.constants;
    for id in body.ids().metered() {
        let is_long = |(op, args): (_, &[Atom])| op == Operation::Apply && is_too_long(args);
        let has_dictionary = body[id].atoms().any(|atom| constants.holds_dictionary(atom));
        if !has_dictionary && !body[id].operations().any(is_long) {
            continue;
        }
        let mut block = mem::take(&mut body[id]);
        let mut out = Expansion { constants, body, stmts: Vec::new(), built: FxHashMap::default() };
        for mut stmt in block.stmts {
            out.operands(stmt.op == Operation::Apply, &mut stmt.args, stmt.site);
            out.stmts.push(stmt);
        }
        match block.exit.kind {
            ExitKind::Tail(Operation::Apply, site) => {
                out.operands(true, &mut block.exit.args, site)
            }
            _ => out.operands(false, &mut block.exit.args, None),
        }
        block.stmts = out.stmts;
        body[id] = block;
    }
}

/// Of an application, whose first operand is the closure.
fn is_too_long(operands: &[Atom]) -> bool {
    operands.len() > 1 + MAX_APPLY_ARGUMENTS
}

struct Expansion<'e> {
    constants: &'e Constants<'e>,
    body: &'e mut Body,
    stmts: Vec<Stmt>,
    built: FxHashMap<Atom, Atom>,
}

impl Expansion<'_> {
    fn operands(&mut self, is_application: bool, operands: &mut Atoms, site: Option<SiteId>) {
        operands.iter_mut().for_each(|operand| *operand = self.build(*operand));
        let mut start = 0;
        while is_application && is_too_long(&operands[start..]) {
            let some = operands[start..=start + MAX_APPLY_ARGUMENTS].into();
            start += MAX_APPLY_ARGUMENTS;
            operands[start] = self.push(Operation::Apply, some, site);
        }
        operands.drain(..start);
    }

    fn build(&mut self, atom: Atom) -> Atom {
        let Some(constant) = self.constants.of(atom).filter(|it| it.holds_dictionary) else {
            return atom;
        };
        if let Some(&built) = self.built.get(&atom) {
            return built;
        }
        if !meter::make(4 * BUILD + 4 * size_of_val(&constant.args[..])) {
            return atom;
        }
        let args = constant.args.iter().map(|&part| deeper(|| self.build(part))).collect();
        let built = self.push(constant.op, args, None);
        self.built.insert(atom, built);
        built
    }

    fn push(&mut self, op: Operation, args: Atoms, site: Option<SiteId>) -> Atom {
        let dst = self.body.new_var();
        self.stmts.push(Stmt { dst, op, args, site });
        Atom::Var(dst)
    }
}
