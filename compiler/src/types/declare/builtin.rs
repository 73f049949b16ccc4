//! The types and operators that no source declares.

use std::rc::Rc;

use crate::core::BUILTIN_TYPES;
use crate::resolve::{Entity, Namespace, TypeId};
use crate::source::Span;
use crate::syntax::ast::Ident;
use crate::syntax::{ModuleId, Name, Package};
use crate::types::*;

/// The operators that are other names for the prelude's methods.
const METHODS: [(Name, &str); 11] = [
    (Name::EQUAL, "eq"),
    (Name::NOT_EQUAL, "neq"),
    (Name::LESS, "lt"),
    (Name::GREATER, "gt"),
    (Name::LESS_EQUAL, "le"),
    (Name::GREATER_EQUAL, "ge"),
    (Name::APPEND, "append"),
    (Name::PLUS, "add"),
    (Name::MINUS, "sub"),
    (Name::TIMES, "mul"),
    (Name::DIVIDE, "div"),
];

const OPERATORS: [(Name, Operator); 8] = [
    (Name::PIPE, Operator::Pipe),
    (Name::PIPE_BACK, Operator::PipeBack),
    (Name::OR, Operator::Or),
    (Name::AND, Operator::And),
    (Name::CONS, Operator::Cons),
    (Name::REMAINDER, Operator::Remainder),
    (Name::COMPOSE, Operator::Compose),
    (Name::COMPOSE_BACK, Operator::ComposeBack),
];

impl Declarer<'_> {
    pub(super) fn declare_builtin_types(&mut self, package: &Package) {
        for (index, (text, arity)) in BUILTIN_TYPES.into_iter().enumerate() {
            let name = package.names.get(text).expect("every built-in type has a known name");
            let params: Rc<[Ty]> = (0..arity).map(|_| self.store.fresh(GENERIC)).collect();
            self.declarations.types.push(TypeInfo {
                ident: Ident { name, span: Span::default() },
                place: None,
                con: Ty::new(index),
                kind: self.store.function(&vec![Ty::STAR; params.len()], Ty::STAR),
                params,
                shape: Shape::Builtin,
            });
            self.declarations
                .scopes
                .define_builtin((Namespace::Type, name), Entity::Type(TypeId::new(index)));
        }
    }

    pub(super) fn declare_operators(&mut self, package: &Package) {
        for (name, method) in METHODS {
            let method = self.declarations.prelude_value(package, method);
            self.declarations
                .scopes
                .define_builtin((Namespace::Value, name), Entity::Value(method));
        }
        let place = ItemRef { module: ModuleId::PRELUDE, item: 0, member: None };
        for (name, operator) in OPERATORS {
            let ident = Ident { name, span: Span::default() };
            let def = self.add_def(ident, DefKind::Operator(operator), place);
            let ty = operator_type(self.store, operator);
            let vars = self.store.vars(&[ty], GENERIC);
            self[def].scheme = Some(Rc::new(Scheme { vars, context: Vec::new(), ty }));
            self[def].progress = Progress::Done;
            self.declarations.scopes.define_builtin((Namespace::Value, name), Entity::Value(def));
        }
    }
}

fn operator_type(store: &mut Store, operator: Operator) -> Ty {
    let [a, b, c] = [(); 3].map(|()| store.fresh(GENERIC));
    let [first, second, both] = [[a, b], [b, c], [a, c]].map(|it| store.apply(Ty::ARROW, &it));
    let list = store.list(a);
    let [left, right, result] = match operator {
        Operator::Pipe => [a, first, b],
        Operator::PipeBack => [first, a, b],
        Operator::Or | Operator::And => [Ty::BOOL; 3],
        Operator::Cons => [a, list, list],
        Operator::Remainder => [Ty::INT; 3],
        Operator::Compose => [first, second, both],
        Operator::ComposeBack => [second, first, both],
    };
    store.function(&[left, right], result)
}
