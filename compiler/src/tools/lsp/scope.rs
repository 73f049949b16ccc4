//! The local variables that are in scope at a place in a file.

use crate::source::Span;
use crate::syntax::ast::*;
use crate::types::variables;

/// The innermost item or member at `offset`.
pub fn item_at(ast: &Ast, offset: u32) -> Option<&Item> {
    let item = ast.items.iter().rfind(|item| touches(item.span, offset))?;
    item.members().iter().rfind(|member| touches(member.span, offset)).or(Some(item))
}

/// A cursor just after a thing is still on it.
pub fn touches(span: Span, offset: u32) -> bool {
    (span.start..=span.end).contains(&offset)
}

/// Where each local that `offset` can see is bound, the nearest first.
pub fn locals_at(ast: &Ast, offset: u32) -> Vec<Ident> {
    let mut scope = Scope { ast, offset, locals: Vec::new() };
    if let Some(ItemKind::Let(Binding::Named(outer))) = item_at(ast, offset).map(|it| &it.kind) {
        scope.parameters(outer);
    }
    for expr in ast.exprs.iter().filter(|expr| touches(expr.span, offset)) {
        scope.enter(&expr.kind);
    }
    scope.locals.sort_by_key(|ident| std::cmp::Reverse(ident.span));
    scope.locals
}

struct Scope<'a> {
    ast: &'a Ast,
    offset: u32,
    locals: Vec<Ident>,
}

impl Scope<'_> {
    fn is_in(&self, expr: ExprId) -> bool {
        touches(self.ast[expr].span, self.offset)
    }

    fn bind(&mut self, patterns: &[PatternId], guard: Option<ExprId>, body: ExprId) {
        if self.is_in(body) || guard.is_some_and(|guard| self.is_in(guard)) {
            self.locals.extend(patterns.iter().flat_map(|&pattern| variables(self.ast, pattern)));
        }
    }

    fn parameters(&mut self, definition: &Definition) {
        for clause in &definition.clauses {
            self.bind(&clause.params, clause.guard, clause.body);
        }
    }

    fn enter(&mut self, expr: &ExprKind) {
        match expr {
            ExprKind::Let(Binding::Named(definition), body) => {
                let sees_itself = definition.clauses.iter().any(|it| !it.params.is_empty());
                if sees_itself || self.is_in(*body) {
                    self.locals.push(definition.ident);
                }
                self.parameters(definition);
            }
            ExprKind::LetRec(definitions, _) => {
                for definition in definitions {
                    self.locals.push(definition.ident);
                    self.parameters(definition);
                }
            }
            ExprKind::Let(Binding::Pattern(pattern, _), body)
            | ExprKind::For(pattern, _, body)
            | ExprKind::LetBind(pattern, _, body) => self.bind(&[*pattern], None, *body),
            ExprKind::Lambda(params, body) => self.bind(params, None, *body),
            ExprKind::Match(_, arms) => {
                arms.iter().for_each(|arm| self.bind(&[arm.pattern], arm.guard, arm.body));
            }
            ExprKind::Select(arms) => {
                arms.iter().for_each(|arm| self.bind(&[arm.pattern], None, arm.body));
            }
            ExprKind::Handle(_, arms) => {
                for HandlerArm { clause, .. } in arms {
                    self.bind(&clause.params, clause.guard, clause.body);
                }
            }
            _ => {}
        }
    }
}
