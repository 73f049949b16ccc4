//! Lambda lifting (Johnsson, 1985).

use std::mem;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::control::Destination;
use super::{Frame, Lowering, parameters};
use crate::core::{Expr, ExprKind, Var};
use crate::meter::{self, BUILD, Metered};
use crate::optimise::ir::{Atom, Body, Exit, FuncId, Operation};
use crate::stack::deeper;

/// A function that calls a local function captures what that one captures, so that the call is
/// direct. Past this many it captures the closure instead, or chains would grow quadratically.
const MAX_INHERITED_CAPTURES: usize = 24;

#[derive(Clone)]
pub enum Binding {
    Atom(Atom),
    /// A lifted function, whose closure is made again at each mention. One that captures much is
    /// so only within its own group.
    Function(FuncId, Rc<[Var]>),
}

impl<'a> Lowering<'_, 'a> {
    pub(super) fn lookup(&mut self, var: Var) -> Atom {
        match self.bindings[&var].clone() {
            Binding::Atom(atom) => atom,
            Binding::Function(id, captured) => self.closure(id, &captured),
        }
    }

    pub(super) fn bind(&mut self, var: Var, value: Atom) {
        self.bindings.insert(var, Binding::Atom(value));
    }

    pub(super) fn bind_value(&mut self, var: Var, value: &'a Expr<'a>) {
        if matches!(value.kind, ExprKind::Lambda(..) | ExprKind::DictAbs(..)) {
            self.bind_functions(&[(var, value)]);
        } else {
            let value = self.value(value);
            self.bind(var, value);
        }
    }

    pub(super) fn bind_group(&mut self, members: &'a [(Var, Expr<'a>)]) {
        let members: Vec<_> = members.iter().map(|(var, function)| (*var, function)).collect();
        self.bind_functions(&members);
    }

    pub(super) fn lambda(&mut self, function: &'a Expr<'a>) -> Atom {
        let captured = self.captured_by(function);
        let name = format!("<fun in {}>", self.unit[self.top].name);
        let id = self.declare(name, &captured, function, true);
        self.define(id, &captured, function);
        self.closure(id, &captured)
    }

    fn bind_functions(&mut self, members: &[(Var, &'a Expr<'a>)]) {
        let Some(&(_, first)) = members.first() else { return };
        let captured = self.captured_by(first);
        let mut ids = Vec::with_capacity(members.len());
        for &(var, function) in members.iter().metered() {
            let name = self.unit.program.var_names[var.index()].to_owned();
            let id = self.declare(name, &captured, function, self.captures.is_mentioned_once(var));
            self.bindings.insert(var, Binding::Function(id, captured.clone()));
            ids.push(id);
        }
        for (&id, (_, function)) in ids.iter().zip(members).metered() {
            self.define(id, &captured, function);
        }
        if captured.len() > MAX_INHERITED_CAPTURES {
            // Such closures hold one another, so making them again would double at each link of a chain.
            for (id, &(var, _)) in ids.into_iter().zip(members).metered() {
                let closure = self.closure(id, &captured);
                self.bind(var, closure);
            }
        }
    }

    fn closure(&mut self, id: FuncId, captured: &[Var]) -> Atom {
        let held =
            captured.iter().costing(BUILD / 2).map(|&var| deeper(|| self.lookup(var))).collect();
        self.emit(Operation::Closure(id), held)
    }

    /// The free variables whose values must be passed: constants need not be.
    fn captured_by(&mut self, function: &Expr<'a>) -> Rc<[Var]> {
        let mut captured = Vec::new();
        for var in self.captures.take_free(function).into_iter().costing(BUILD) {
            match &self.bindings[&var] {
                Binding::Atom(atom) if atom.is_constant() => {}
                Binding::Function(_, inherited) if inherited.len() <= MAX_INHERITED_CAPTURES => {
                    captured.extend(inherited.iter());
                }
                _ => captured.push(var),
            }
        }
        meter::spend(BUILD / 2 * captured.len());
        let mut seen = FxHashSet::default();
        captured.into_iter().filter(|&var| seen.insert(var)).collect()
    }

    fn declare(&mut self, name: String, held: &[Var], function: &Expr<'a>, once: bool) -> FuncId {
        let arity = held.len() + parameters(function).0.len();
        let id = self.unit.declare(name, arity, function.span);
        self.unit[id].mentioned_once = once;
        self.unit[id].is_generic =
            self.unit[self.top].is_generic || matches!(function.kind, ExprKind::DictAbs(..));
        id
    }

    fn define(&mut self, id: FuncId, captured: &[Var], function: &'a Expr<'a>) {
        let mut held = meter::Held::default();
        if !held.add(2 * BUILD * captured.len()) {
            return;
        }
        let outside: Vec<_> =
            captured.iter().map(|var| (*var, self.bindings[var].clone())).collect();
        let body = deeper(|| self.function(id, captured, function, true));
        self.bindings.extend(outside);
        self.unit.define(id, body);
    }

    pub(super) fn function(
        &mut self,
        id: FuncId,
        leading: &[Var],
        function: &'a Expr<'a>,
        tail_calls: bool,
    ) -> Body {
        let outer = mem::replace(&mut self.frame, Frame::new(id));
        let (own, body) = if tail_calls { parameters(function) } else { (Vec::new(), function) };
        for &var in leading.iter().chain(&own) {
            let param = self.frame.body.new_var();
            self.frame.body[Body::ENTRY].params.push(param);
            self.bind(var, Atom::Var(param));
        }
        if tail_calls {
            self.deliver(body, Destination::Return);
        } else {
            let result = self.value(body);
            self.end(Exit::returning(result));
        }
        mem::replace(&mut self.frame, outer).finish()
    }
}
