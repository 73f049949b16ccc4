//! Rhai by its fastest documented route: a compiled AST.

use std::rc::Rc;

use rhai::{CallFnOptions, Scope};

use crate::Contest;
use crate::rules::{EXPRESSION, Order};

const RHAI: &str = "
fn add(a, b) { a + b }
fn count(n) {
  let total = 0;
  for i in 1..=n { total = host_add(total, i); }
  total
}";

pub fn enter(contest: &mut Contest) {
    let mut engine = rhai::Engine::new();
    engine.register_fn("host_add", |a: i64, b: i64| a + b);
    let (ast, engine) = (engine.compile(RHAI).unwrap(), Rc::new(engine));
    let context = || (Rc::clone(&engine), Scope::new(), ast.clone());
    let options = || CallFnOptions::new().eval_ast(false);
    let (engine, mut scope, ast) = context();
    contest.host_to_script("rhai", move |a, b| {
        engine.call_fn_with_options(options(), &mut scope, &ast, "add", (a, b)).unwrap()
    });
    let (engine, mut scope, ast) = context();
    contest.script_to_host("rhai", move |n| {
        engine.call_fn_with_options(options(), &mut scope, &ast, "count", (n,)).unwrap()
    });
    contest.new_machine("rhai", rhai::Engine::new);
    expression(contest);
}

/// The scope is kept, and its values replaced.
fn expression(contest: &mut Contest) {
    let mut engine = rhai::Engine::new();
    engine.register_get("total", |order: &mut Order| order.total);
    let (ast, mut scope) = (engine.compile_expression(EXPRESSION).unwrap(), Scope::new());
    contest.expression("rhai", move |order, vip| {
        scope.set_value("order", order.clone()).set_value("vip", vip);
        engine.eval_ast_with_scope(&mut scope, &ast).unwrap()
    });
}
