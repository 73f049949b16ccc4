//! Lowers the expressions that choose or jump. Each is told where its value goes, so that nested
//! choices share one continuation and `&&` and `||` become plain branches.

use smallvec::smallvec;

use super::{Lowering, parameters};
use crate::core::{Arm, Expr, ExprKind, Join, Literal, Op, Slot};
use crate::meter::{self, BUILD, Metered, VISIT};
use crate::optimise::ir::{Atom, Atoms, BlockId, BlockIds, Exit, Operation, Purity, Test};
use crate::stack::deeper;

#[derive(Clone, Copy)]
pub enum Destination {
    Return,
    /// The one parameter of a block.
    Jump(BlockId),
    /// A `Bool` that only chooses between two blocks.
    Choose {
        yes: BlockId,
        no: BlockId,
    },
}

/// Where a jump to a join point goes.
#[derive(Clone, Copy)]
pub enum Landing {
    Block(BlockId),
    /// The join point only gives its argument, so `return (f x)` is a tail call.
    Exit(Destination),
}

fn is_exit(join: &Join<'_>) -> bool {
    matches!((join.params, join.body.kind), (&[param], ExprKind::Var(result)) if param == result)
}

impl<'a> Lowering<'_, 'a> {
    /// Evaluates `expr`, and ends the current block and any others that it takes.
    pub(super) fn deliver(&mut self, expr: &'a Expr<'a>, to: Destination) {
        let expr = self.bind_lets(expr);
        deeper(|| match (expr.kind, to) {
            _ if !meter::spend(BUILD) => {}
            (ExprKind::If(condition, then, otherwise), _) => {
                let (yes, no) = (self.block(), self.block());
                self.deliver(condition, Destination::Choose { yes, no });
                self.deliver_from(yes, then, to);
                self.deliver_from(no, otherwise, to);
            }
            (ExprKind::Case(subject, arms, default), _) => self.case(subject, arms, default, to),
            (ExprKind::Switch(subject, arms, default), _) => {
                self.switch(subject, arms, default, to)
            }
            (ExprKind::Join(join, scope), _) => self.join(join, scope, to),
            (ExprKind::Jump(id, args), _) => match self.joins[&id] {
                Landing::Exit(to) => self.deliver(&args[0], to),
                Landing::Block(block) => {
                    let args = self.values(args);
                    self.end(Exit::jump(block, args));
                }
            },
            (ExprKind::App(head, args) | ExprKind::DictApp(head, args), Destination::Return)
                if !self.is_arithmetic(head) =>
            {
                let args = self.application(head, args);
                let site = self.site(expr.span);
                self.end(Exit::tail(Operation::Apply, args, Some(site)));
            }
            (ExprKind::Op(Op::Not, [negated]), Destination::Choose { yes, no }) => {
                self.deliver(negated, Destination::Choose { yes: no, no: yes });
            }
            _ => {
                let value = self.value(expr);
                self.deliver_value(value, to);
            }
        });
    }

    /// Whether this is a method, such as `/`, that can fail and that no instance defines by a tail
    /// call. Calling it keeps the frame, at no risk to the stack, so that a trace shows the line.
    fn is_arithmetic(&mut self, function: &Expr<'_>) -> bool {
        let ExprKind::DictProj(_, of, Slot::Method(slot)) = function.kind else { return false };
        let instances = &self.unit.program.instances;
        *self.unit.arithmetic_methods.entry((of, slot)).or_insert_with(|| {
            meter::spend(2 * instances.len());
let methods = instances.iter().filter(|instance| instance.of == of);
            let methods = methods.filter_map(|instance| instance.methods[usize::from(slot)].as_ref());
            let mut bodies = methods.map(|method| parameters(method).1);
            let can_fail = |body: &Expr<'_>| {
                matches!(body.kind, ExprKind::Op(op, _) if Operation::Op(op).purity(&[]) == Purity::Fallible)
            };
            bodies.clone().any(can_fail) && !bodies.any(makes_tail_call)
        })
    }

    fn deliver_from(&mut self, block: BlockId, expr: &'a Expr<'a>, to: Destination) {
        self.frame.current = block;
        self.deliver(expr, to);
    }

    fn deliver_value(&mut self, value: Atom, to: Destination) {
        match to {
            Destination::Return => self.end(Exit::returning(value)),
            Destination::Jump(target) => self.end(Exit::jump(target, smallvec![value])),
            Destination::Choose { yes, no } => {
                let targets = [no, yes].map(|target| self.frame.body.detour_to(target));
                let is_false = smallvec![value, Atom::Int(0)];
                self.end(Exit::branch(Test::Holds(Op::IntEq), is_false, targets[..].into()));
            }
        }
    }

    /// Ends the block with a branch that has `cases` cases, and gives its targets.
    pub(super) fn branch(&mut self, test: Test, args: Atoms, cases: usize) -> BlockIds {
        let targets: BlockIds = (0..=cases).map(|_| self.block()).collect();
        self.end(Exit::branch(test, args, targets.clone()));
        targets
    }

    fn join(&mut self, join: &'a Join<'a>, scope: &'a Expr<'a>, to: Destination) {
        if is_exit(join) {
            self.joins.insert(join.id, Landing::Exit(to));
            return self.deliver(scope, to);
        }
        let (block, params) = self.block_with_params(join.params.len());
        self.joins.insert(join.id, Landing::Block(block));
        self.deliver(scope, to);
        for (&var, param) in join.params.iter().zip(params) {
            self.bind(var, param);
        }
        self.deliver_from(block, &join.body, to);
    }

    fn case(
        &mut self,
        subject: &'a Expr<'a>,
        arms: &'a [Arm<'a>],
        default: Option<&'a Expr<'a>>,
        to: Destination,
    ) {
        let subject = self.value(subject);
        // Without a default, the last arm needs no test.
        let tested = &arms[..arms.len().saturating_sub(usize::from(default.is_none()))];
        let targets = match tested.first() {
            None => smallvec![self.frame.current],
            Some(first) => {
                let data = self.unit.program.ctors[first.ctor.index()].data;
                let tags = tested.iter().map(|arm| self.unit.tag(arm.ctor)).collect();
                let has_blocks = self.unit.ctors_with_fields[data.index()] > 0;
                let test = if has_blocks { Test::Tags(data, tags) } else { Test::Ints(tags) };
                self.branch(test, smallvec![subject], tested.len())
            }
        };
        for (arm, &target) in arms.iter().zip(&targets).metered() {
            self.frame.current = target;
            for (var, index) in arm.fields.iter().zip(0..=u16::MAX).costing(1) {
                if let Some(var) = *var {
                    let field = self.emit(self.field(arm.ctor, index), smallvec![subject]);
                    self.bind(var, field);
                }
            }
            self.deliver(&arm.body, to);
        }
        if let Some(default) = default {
            self.deliver_from(targets[tested.len()], default, to);
        }
    }

    fn switch(
        &mut self,
        subject: &'a Expr<'a>,
        arms: &'a [(Literal<'a>, Expr<'a>)],
        default: &'a Expr<'a>,
        to: Destination,
    ) {
        let subject = self.value(subject);
        let cases: Vec<Atom> = arms.iter().map(|&(literal, _)| self.literal(literal)).collect();
        let as_int = |case: &Atom| if let Atom::Int(n) = *case { Some(n) } else { None };
        let targets = match cases.iter().map(as_int).collect::<Option<Vec<_>>>() {
            Some(ints) if !ints.is_empty() => {
                self.branch(Test::Ints(ints), smallvec![subject], arms.len())
            }
            _ => {
                let mut targets: BlockIds =
                    cases.iter().metered().map(|&case| self.try_case(subject, case)).collect();
                targets.push(self.frame.current);
                targets
            }
        };
        for (body, target) in arms.iter().map(|(_, body)| body).chain([default]).zip(targets) {
            self.deliver_from(target, body, to);
        }
    }

    /// Compares with a float or a string. Gives the block for a match, and goes on in the other.
    fn try_case(&mut self, subject: Atom, case: Atom) -> BlockId {
        let (matched, missed) = (self.block(), self.block());
        let compare = match case {
            Atom::String(_) => self.primitive("string_eq"),
            _ => Operation::Op(Op::FloatEq),
        };
        let equal = self.emit(compare, smallvec![subject, case]);
        self.deliver_value(equal, Destination::Choose { yes: matched, no: missed });
        self.frame.current = missed;
        matched
    }
}

fn makes_tail_call(body: &Expr<'_>) -> bool {
    let mut tails = vec![body];
    while let Some(expr) = tails.pop()
        && meter::spend(VISIT)
    {
        match expr.kind {
            ExprKind::App(..) | ExprKind::DictApp(..) => return true,
            ExprKind::Join(join, _) if is_exit(join) => return true,
            ExprKind::Let(_, _, rest) | ExprKind::LetRec(_, rest) => tails.push(rest),
            ExprKind::If(..) | ExprKind::Case(..) | ExprKind::Switch(..) | ExprKind::Join(..) => {
                expr.for_each_child(|part| tails.push(part));
            }
            _ => {}
        }
    }
    false
}
