//! Simplifies the operations that neither call nor branch.

use smallvec::smallvec;

use super::Simplifier;
use super::arithmetic;
use super::output::Fact;
use crate::core::{self, CtorId, DictRec, Expr, ExprKind, Op, Slot};
use crate::meter::{self, BUILD, Metered, VISIT};
use crate::optimise::ir::{Atom, Atoms, Operation, Purity, TextId};
use crate::optimise::sites::SiteId;
use crate::stack::deeper;

/// Supertraits defined through other instances' supertraits are followed only this far.
const MAX_SUPER_DEPTH: usize = 64;
const MAX_SPELT_OUT: usize = 96;

impl Simplifier<'_, '_> {
    pub(super) fn value(&mut self, op: Operation, args: Atoms, site: Option<SiteId>) -> Atom {
        if let Some(known) = self.resolve(op, &args) {
            return known;
        }
        if !self.full {
            let constant = self.unit.constants.build(op, &args);
            return constant.unwrap_or_else(|| self.emit(op, args, site));
        }
        if let Some(folded) = self.fold(op, &args) {
            return folded;
        }
        let (op, args) = self.strengthen(op, args);
        let constant = self.unit.constants.build(op, &args);
        constant.unwrap_or_else(|| self.emit_shared(op, args, site))
    }

    /// What every level works out: copies, constant globals, and the slots of known dictionaries.
    fn resolve(&mut self, op: Operation, args: &[Atom]) -> Option<Atom> {
        let slot = match op {
            Operation::COPY => return Some(args[0]),
            Operation::Global(id) | Operation::SettledGlobal(id) => {
                return self.unit.constant_global(id);
            }
            Operation::Slot(_, slot) => slot,
            _ => return None,
        };
        let (Operation::Dict(id), context) = self.origin(args[0])? else { return None };
        meter::spend(BUILD + VISIT * context.len()).then_some(())?;
        let context = Atoms::from(context);
        match slot {
            Slot::Method(index) => {
                let method = self.unit.method(id, index)?;
                Some(self.value(Operation::Closure(method), context, None))
            }
            Slot::Super(_) if self.depth > MAX_SUPER_DEPTH => None,
            Slot::Super(index) => {
                let instance = &self.unit.program.instances[id.index()];
                self.depth += 1;
                let dictionary =
                    self.dictionary(instance.supers.get(usize::from(index))?, instance, &context);
                self.depth -= 1;
                dictionary
            }
        }
    }

    /// Evaluates one of an instance's `supers`.
    fn dictionary(&mut self, expr: &Expr<'_>, of: &DictRec<'_>, context: &[Atom]) -> Option<Atom> {
        let (op, parts) = match expr.kind {
            _ if !meter::spend(2 * BUILD) => return None,
            ExprKind::Var(var) => {
                let is_it = |param: &core::DictParam| param.var == var;
                return context.get(of.params.iter().costing(1).position(is_it)?).copied();
            }
            ExprKind::Dict(instance, args) => (Operation::Dict(instance), args),
            ExprKind::DictProj(dict, of, slot) => {
                (Operation::Slot(of, slot), std::slice::from_ref(dict))
            }
            _ => return None,
        };
        let part = |part| deeper(|| self.dictionary(part, of, context));
        let args = parts.iter().map(part).collect::<Option<_>>()?;
        Some(self.value(op, args, None))
    }

    /// The result of an operation, if it is a value already at hand.
    fn fold(&mut self, op: Operation, args: &[Atom]) -> Option<Atom> {
        match op {
            Operation::Field(ctor, index) => match self.origin(args[0])? {
                (Operation::Construct(built), fields) if built == ctor => {
                    fields.get(usize::from(index)).copied()
                }
                (Operation::Cursor(_), &[low, _]) if index == 0 => Some(low),
                (range @ Operation::Cursor(_), &[low, high]) => {
                    let next = self.value(
                        Operation::InRange(Op::IntAdd),
                        smallvec![low, Atom::Int(1)],
                        None,
                    );
                    Some(self.value(range, smallvec![next, high], None))
                }
                _ => None,
            },
            Operation::Construct(ctor) => self.rebuilt(ctor, args),
            Operation::Op(Op::TagOf) => match self.origin(args[0]) {
                Some((Operation::Op(Op::IntCompare), _)) => Some(args[0]),
                _ => self.known_tag(args[0]).map(Atom::Int),
            },
            Operation::Primitive(name, _) => match (self.unit.constants.text(name), args) {
                ("string_eq", &[Atom::String(a), Atom::String(b)]) => {
                    Some(Atom::Int((a == b).into()))
                }
                ("string_to_chars", &[Atom::String(text)]) => self.characters(text),
                _ => None,
            },
            Operation::Op(Op::DictSame) => {
                let decided = args[0] == args[1] || args.iter().all(|arg| arg.is_constant());
                decided.then(|| Atom::Int((args[0] == args[1]).into()))
            }
            Operation::Op(op) | Operation::InRange(op) => arithmetic::fold(op, args),
            _ => None,
        }
    }

    /// The constant list for a short literal, as in `elem c (string_to_chars "+-*/")`.
    fn characters(&mut self, text: TextId) -> Option<Atom> {
        let constants = &mut self.unit.constants;
        let text = Some(constants.text(text)).filter(|text| text.len() <= MAX_SPELT_OUT)?;
        meter::spend(BUILD * text.len());
        text.chars().try_rfold(Atom::NIL, |rest, character| {
            let first = Atom::Int(u32::from(character).into());
            constants.build(Operation::Construct(CtorId::CONS), &[first, rest])
        })
    }

    /// The block that these are the fields of, in order: `Err e -> Err e` need not allocate.
    fn rebuilt(&self, ctor: CtorId, fields: &[Atom]) -> Option<Atom> {
        let block = *self.origin(fields[0])?.1.first()?;
        let is_load = |(&field, index)| {
            self.origin(field) == Some((Operation::Field(ctor, index), &[block][..]))
        };
        fields.iter().zip(0..=u16::MAX).all(is_load).then_some(block)
    }

    /// An operation that gives the same result, but is cheaper or more is known of.
    fn strengthen(&mut self, op: Operation, args: Atoms) -> (Operation, Atoms) {
        let is_known = |fact| self.out.recall(fact).is_some();
        let op = match (op, &args[..]) {
            (Operation::Closure(function), _) => {
                let target = self.specialise_closure(function, args);
                return (Operation::Closure(target.function), target.args);
            }
            (Operation::Op(Op::Not), &[negated]) => {
                if let Some((Operation::Op(op), operands)) = self.origin(negated)
                    && let Some(opposite) = arithmetic::opposite(op)
                {
                    return (Operation::Op(opposite), operands[..].into());
                }
                op
            }
            (Operation::Global(id), _) if self.unit.settled[id.index()] => {
                Operation::SettledGlobal(id)
            }
            (Operation::Op(Op::IntAdd), &[n, Atom::Int(1)]) if is_known(Fact::BelowMaximum(n)) => {
                Operation::InRange(Op::IntAdd)
            }
            (Operation::Op(Op::IntSub), &[n, Atom::Int(1)]) if is_known(Fact::AboveMinimum(n)) => {
                Operation::InRange(Op::IntSub)
            }
            _ => op,
        };
        (op, args)
    }

    /// Emits an operation, unless an earlier one has its result.
    fn emit_shared(&mut self, op: Operation, args: Atoms, site: Option<SiteId>) -> Atom {
        let operands = [0, 1].map(|index| args.get(index).copied());
        let fact = match op {
            Operation::Op(Op::RefGet | Op::ArrayGet) | Operation::Load(_) => {
                Fact::Read(op, operands, self.out.epoch())
            }
            Operation::Op(Op::RefSet) => {
                return self.emit_store(
                    op,
                    args,
                    site,
                    (Operation::Op(Op::RefGet), [operands[0], None]),
                );
            }
            Operation::Store(index) => {
                return self.emit_store(
                    op,
                    args,
                    site,
                    (Operation::Load(index), [operands[0], None]),
                );
            }
            Operation::Op(Op::ArraySet) => {
                return self.emit_store(op, args, site, (Operation::Op(Op::ArrayGet), operands));
            }
            _ => match op.purity(&args) {
                Purity::Pure | Purity::Fallible if args.len() <= 2 => Fact::Result(op, operands),
                Purity::Effectful => {
                    self.out.forget_memory();
                    return self.emit(op, args, site);
                }
                _ => return self.emit(op, args, site),
            },
        };
        self.out.recall(fact).unwrap_or_else(|| {
            let result = self.emit(op, args, site);
            self.out.learn(fact, result);
            result
        })
    }

    /// Emits a store, after which only the read of that same place is known.
    fn emit_store(
        &mut self,
        op: Operation,
        args: Atoms,
        site: Option<SiteId>,
        (read, place): (Operation, [Option<Atom>; 2]),
    ) -> Atom {
        self.out.forget_memory();
        self.out.learn(Fact::Read(read, place, self.out.epoch()), args[args.len() - 1]);
        self.emit(op, args, site)
    }

    fn emit(&mut self, op: Operation, args: Atoms, site: Option<SiteId>) -> Atom {
        let result = self.out.push(op, args, site);
        if op.is_store() { Atom::UNIT } else { result }
    }
}
