//! Visits the parts of a Core program.

use super::{Expr, ExprKind, Program};
use crate::meter::{self, VISIT};

impl<'a> Expr<'a> {
    /// Calls `visit` on each expression directly inside this one.
    pub fn for_each_child(&self, mut visit: impl FnMut(&'a Expr<'a>)) {
        match self.kind {
            ExprKind::Var(_) | ExprKind::Global(_) | ExprKind::Literal(_) => {}
            ExprKind::Lambda(_, inner)
            | ExprKind::Field(inner, ..)
            | ExprKind::DictAbs(_, inner)
            | ExprKind::DictProj(inner, ..) => visit(inner),
            ExprKind::App(function, arguments) | ExprKind::DictApp(function, arguments) => {
                std::iter::once(function).chain(arguments).for_each(visit);
            }
            ExprKind::Let(_, value, body) => [value, body].into_iter().for_each(visit),
            ExprKind::LetRec(bindings, body) => {
                bindings.iter().map(|binding| &binding.1).chain([body]).for_each(visit);
            }
            ExprKind::Construct(_, parts)
            | ExprKind::List(parts)
            | ExprKind::Jump(_, parts)
            | ExprKind::Op(_, parts)
            | ExprKind::Primitive(_, parts)
            | ExprKind::Extern(_, parts)
            | ExprKind::Dict(_, parts) => parts.iter().for_each(visit),
            ExprKind::SetField(parts, ..) => parts.iter().for_each(visit),
            ExprKind::If(test, then, otherwise) => {
                [test, then, otherwise].into_iter().for_each(visit);
            }
            ExprKind::Case(subject, arms, default) => {
                visit(subject);
                arms.iter().map(|arm| &arm.body).chain(default).for_each(visit);
            }
            ExprKind::Switch(subject, arms, default) => {
                visit(subject);
                arms.iter().map(|arm| &arm.1).chain([default]).for_each(visit);
            }
            ExprKind::Join(join, scope) => [&join.body, scope].into_iter().for_each(visit),
        }
    }
}

impl<'a> Program<'a> {
    /// Calls `visit` on every expression of the program, in no particular order.
    pub fn for_each_expr(&self, mut visit: impl FnMut(&'a Expr<'a>)) {
        let mut pending: Vec<_> = self.globals.iter().map(|global| global.body).collect();
        pending.extend(self.main);
        for instance in &self.instances {
            pending.extend(instance.supers.iter().chain(instance.methods.iter().flatten()));
        }
        while let Some(expr) = pending.pop()
            && meter::spend(2 * VISIT)
        {
            visit(expr);
            expr.for_each_child(|child| pending.push(child));
        }
    }
}
