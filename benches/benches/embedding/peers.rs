//! Each peer by its fastest documented route: a function handle for mlua, a compiled AST for Rhai.

use rhai::{CallFnOptions, Scope};

use crate::Session;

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

pub fn run(session: &mut Session) {
    lua(session).unwrap();
    rhai(session);
}

fn lua(session: &mut Session) -> mlua::Result<()> {
    let lua = mlua::Lua::new();
    lua.globals().set("host_add", lua.create_function(|_, (a, b): (i64, i64)| Ok(a + b))?)?;
    lua.load(LUA).exec()?;
    let add: mlua::Function = lua.globals().get("add")?;
    let count: mlua::Function = lua.globals().get("count")?;
    session.host_to_script("mlua", |a, b| add.call((a, b)).unwrap());
    session.script_to_host("mlua", |n| count.call(n).unwrap());
    session.new_machine("mlua", mlua::Lua::new);
    Ok(())
}

fn rhai(session: &mut Session) {
    let mut engine = rhai::Engine::new();
    engine.register_fn("host_add", |a: i64, b: i64| a + b);
    let (ast, mut scope) = (engine.compile(RHAI).unwrap(), Scope::new());
    let options = || CallFnOptions::new().eval_ast(false);
    session.host_to_script("rhai", |a, b| {
        engine.call_fn_with_options(options(), &mut scope, &ast, "add", (a, b)).unwrap()
    });
    session.script_to_host("rhai", |n| {
        engine.call_fn_with_options(options(), &mut scope, &ast, "count", (n,)).unwrap()
    });
    session.new_machine("rhai", rhai::Engine::new);
}
