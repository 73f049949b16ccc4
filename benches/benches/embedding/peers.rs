//! Each peer by its fastest documented route: a function handle for mlua, a compiled AST for Rhai.

use std::rc::Rc;

use rhai::{CallFnOptions, Scope};

use crate::Contest;

const LUA: &str = "
local host_add = host_add
function add(a, b) return a + b end
function count(n)
  local total = 0
  for i = 1, n do total = host_add(total, i) end
  return total
end";

const RHAI: &str = "
fn add(a, b) { a + b }
fn count(n) {
  let total = 0;
  for i in 1..=n { total = host_add(total, i); }
  total
}";

pub fn enter(contest: &mut Contest) {
    lua(contest).unwrap();
    rhai(contest);
}

fn lua(contest: &mut Contest) -> mlua::Result<()> {
    let lua = mlua::Lua::new();
    lua.globals().set("host_add", lua.create_function(|_, (a, b): (i64, i64)| Ok(a + b))?)?;
    lua.load(LUA).exec()?;
    let add: mlua::Function = lua.globals().get("add")?;
    let count: mlua::Function = lua.globals().get("count")?;
    contest.host_to_script("mlua", move |a, b| add.call((a, b)).unwrap());
    contest.script_to_host("mlua", move |n| {
        // The functions do not keep their state alive.
        let _ = &lua;
        count.call(n).unwrap()
    });
    contest.new_machine("mlua", mlua::Lua::new);
    Ok(())
}

fn rhai(contest: &mut Contest) {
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
}
