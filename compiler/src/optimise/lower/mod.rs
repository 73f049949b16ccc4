//! Turns one top-level definition of Core into blocks, lifting its local functions out.
//!
//! A lifted function takes what it captures as leading parameters, so a closure is a partial
//! application. Every call leaves here as an `Apply`; the simplifier makes the known ones direct.

mod captures;
mod control;
mod functions;
mod lists;

use gneiss_bytecode::{Effect, primitive_info};
use rustc_hash::FxHashMap;
use smallvec::smallvec;

use self::captures::Captures;
use self::control::{Destination, Landing};
use self::functions::Binding;
use super::flow::reorder;
use super::ir::{Atom, Atoms, Block, BlockId, Body, Exit, FuncId, Operation, Purity, Stmt};
use super::sites::SiteId;
use super::unit::Unit;
use crate::core::{self, Expr, ExprKind, JoinId, Literal};
use crate::meter::{self, BUILD, Held};
use crate::source::Span;
use crate::stack::deeper;

/// Lowers a function, or a value as a function of nothing. `context` holds an instance's
/// dictionaries, which come first.
pub fn lower<'a>(
    unit: &mut Unit<'a>,
    id: FuncId,
    context: &[core::DictParam],
    definition: &'a Expr<'a>,
    tail_calls: bool,
) -> Body {
    let mut lowering = Lowering {
        unit,
        captures: Captures::of(definition),
        bindings: FxHashMap::default(),
        joins: FxHashMap::default(),
        top: id,
        frame: Frame::new(id),
    };
    let context: Vec<_> = context.iter().map(|param| param.var).collect();
    lowering.function(id, &context, definition, tail_calls)
}

/// The parameters of directly nested abstractions, which merge into one function, and its body.
pub fn parameters<'e, 'a>(mut expr: &'e Expr<'a>) -> (Vec<core::Var>, &'e Expr<'a>) {
    let mut params = Vec::new();
    loop {
        expr = match expr.kind {
            ExprKind::Lambda(vars, body) => {
                params.extend(vars);
                body
            }
            ExprKind::DictAbs(dicts, body) => {
                params.extend(dicts.iter().map(|dict| dict.var));
                body
            }
            _ => {
                meter::spend(2 * params.len());
                return (params, expr);
            }
        };
    }
}

/// The function being built.
struct Frame {
    id: FuncId,
    body: Body,
    current: BlockId,
    held: Held,
}

impl Frame {
    fn new(id: FuncId) -> Frame {
        let mut body = Body::default();
        let current = body.push(Block::default());
        Frame { id, body, current, held: Held::default() }
    }

    fn finish(mut self) -> Body {
        reorder(&mut self.body);
        self.body
    }
}

struct Lowering<'u, 'a> {
    unit: &'u mut Unit<'a>,
    captures: Captures,
    bindings: FxHashMap<core::Var, Binding>,
    joins: FxHashMap<JoinId, Landing>,
    /// The top-level function that all of this is part of.
    top: FuncId,
    frame: Frame,
}

impl<'a> Lowering<'_, 'a> {
    fn value(&mut self, expr: &'a Expr<'a>) -> Atom {
        if meter::spend(BUILD) { deeper(|| self.compute(expr)) } else { Atom::UNIT }
    }

    fn values(&mut self, exprs: &'a [Expr<'a>]) -> Atoms {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    fn compute(&mut self, expr: &'a Expr<'a>) -> Atom {
        let expr = self.bind_lets(expr);
        let (op, args) = match expr.kind {
            _ if meter::is_stopped() => return Atom::UNIT,
            ExprKind::Var(var) => return self.lookup(var),
            ExprKind::Literal(literal) => return self.literal(literal),
            ExprKind::Lambda(..) | ExprKind::DictAbs(..) => return self.lambda(expr),
            ExprKind::List(items) => return self.list(items),
            ExprKind::Global(id) if self.unit.program.globals[id.index()].is_function() => {
                (Operation::Closure(self.unit.global(id)), Atoms::new())
            }
            ExprKind::Global(id) => (Operation::Global(id), Atoms::new()),
            ExprKind::App(head, args) | ExprKind::DictApp(head, args) => {
                (Operation::Apply, self.application(head, args))
            }
            ExprKind::Construct(ctor, []) => return Atom::Int(self.unit.tag(ctor)),
            ExprKind::Construct(ctor, args) if !self.ctor(ctor).var_fields.is_empty() => {
                (Operation::Allocate, self.values(args))
            }
            ExprKind::Construct(ctor, args) => (Operation::Construct(ctor), self.values(args)),
            ExprKind::Field(of, ctor, index) => {
                (self.field(ctor, index), smallvec![self.value(of)])
            }
            ExprKind::SetField(parts, _, index) => {
                let args = self.values(parts);
                self.emit(Operation::Store(index), args);
                return Atom::UNIT;
            }
            ExprKind::Op(op, args) => {
                self.unit.recovers_types |= op == core::Op::DictSame;
                (Operation::Op(op), self.values(args))
            }
            ExprKind::Primitive(name, args) => (self.primitive(name), self.values(args)),
            ExprKind::Extern(id, args) => (Operation::Extern(id), self.values(args)),
            ExprKind::DictProj(dict, of, slot) => {
                (Operation::Slot(of, slot), smallvec![self.value(dict)])
            }
            ExprKind::Dict(instance, args) => (Operation::Dict(instance), self.values(args)),
            _ => {
                let (merge, results) = self.block_with_params(1);
                self.deliver(expr, Destination::Jump(merge));
                self.frame.current = merge;
                return results[0];
            }
        };
        let needs_site =
            matches!(op, Operation::Primitive(..)) || op.purity(&args) >= Purity::Fallible;
        let site = needs_site.then(|| self.site(expr.span));
        self.emit_at(op, args, site)
    }

    /// Lowers the bindings at the front of an expression, and gives what is left.
    fn bind_lets(&mut self, mut expr: &'a Expr<'a>) -> &'a Expr<'a> {
        loop {
            expr = match expr.kind {
                _ if !meter::spend(BUILD / 2) => return expr,
                ExprKind::Let(var, value, body) => {
                    self.bind_value(var, value);
                    body
                }
                ExprKind::LetRec(members, body) => {
                    self.bind_group(members);
                    body
                }
                _ => return expr,
            };
        }
    }

    fn application(&mut self, head: &'a Expr<'a>, args: &'a [Expr<'a>]) -> Atoms {
        std::iter::once(head).chain(args).map(|expr| self.value(expr)).collect()
    }

    fn ctor(&self, id: core::CtorId) -> core::Ctor<'a> {
        self.unit.program.ctors[id.index()]
    }

    fn field(&self, ctor: core::CtorId, index: u16) -> Operation {
        if self.ctor(ctor).is_var(index) {
            Operation::Load(index)
        } else {
            Operation::Field(ctor, index)
        }
    }

    fn literal(&mut self, literal: Literal<'a>) -> Atom {
        match literal {
            Literal::Unit => Atom::UNIT,
            Literal::Bool(value) => Atom::Int(value.into()),
            Literal::Int(value) => Atom::Int(value),
            Literal::Float(bits) => Atom::Float(bits),
            Literal::Char(value) => Atom::Int(u32::from(value).into()),
            Literal::String(text) => Atom::String(self.unit.constants.intern_text(text)),
        }
    }

    fn primitive(&mut self, name: &'a str) -> Operation {
        meter::spend(4 * BUILD);
        let purity = match primitive_info(name).map(|info| info.effect) {
            Some(Effect::Pure) => Purity::Pure,
            Some(Effect::Diverges) => Purity::Diverges,
            Some(Effect::Effectful) | None => Purity::Effectful,
        };
        Operation::Primitive(self.unit.constants.intern_text(name), purity)
    }

    fn site(&mut self, span: Span) -> SiteId {
        self.unit.site(span, self.frame.id)
    }

    fn emit(&mut self, op: Operation, args: Atoms) -> Atom {
        self.emit_at(op, args, None)
    }

    fn emit_at(&mut self, op: Operation, args: Atoms, site: Option<SiteId>) -> Atom {
        self.frame.held.add(size_of::<Stmt>() + size_of_val(&args[..]));
        self.unit.constants.build(op, &args).unwrap_or_else(|| {
            let dst = self.frame.body.new_var();
            self.frame.body[self.frame.current].stmts.push(Stmt { dst, op, args, site });
            Atom::Var(dst)
        })
    }

    fn block(&mut self) -> BlockId {
        self.frame.held.add(2 * size_of::<Block>());
        self.frame.body.push(Block::default())
    }

    fn block_with_params(&mut self, count: usize) -> (BlockId, Atoms) {
        self.frame.held.add(2 * size_of::<Block>());
        let params = self.frame.body.new_vars(count);
        let values = super::ir::atoms(&params);
        (self.frame.body.push(Block { params, ..Block::default() }), values)
    }

    fn end(&mut self, exit: Exit) {
        self.frame.body[self.frame.current].exit = exit;
    }
}
