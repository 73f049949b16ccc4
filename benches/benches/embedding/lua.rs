//! Lua 5.4 or Luau through mlua, by its fastest documented routes: function handles, and locals.

use mlua::{AnyUserData, Function, Lua, LuaSerdeExt, UserData, UserDataRef};

use crate::Contest;
use crate::game::{self, CROWD, Unit};

const SUBJECT: &str = if cfg!(feature = "luau") { "luau" } else { "lua54" };
const SCHEDULED: &str = if cfg!(feature = "luau") { "luau_in_script" } else { "lua54_in_script" };

const SCRIPT: &str = "
local host_add, yield, wrap = host_add, coroutine.yield, coroutine.wrap
function add(a, b) return a + b end
function count(n)
  local total = 0
  for i = 1, n do total = host_add(total, i) end
  return total
end

local steps = 0
function wander(stride)
  while true do steps = steps + stride; yield() end
end
function march(stride)
  while true do steps = host_add(steps, stride); yield() end
end
function take_steps() local taken = steps; steps = 0; return taken end
function scheduler(work, n)
  local crowd = {}
  for i = 1, n do crowd[i] = wrap(work) end
  return function() for i = 1, n do crowd[i](1) end end
end

function total_hp(units)
  local total = 0
  for i = 1, #units do total = total + units[i].hp end
  return total
end
function weakest(units)
  local sorted = table.move(units, 1, #units, 1, {})
  table.sort(sorted, function(a, b) return a:is_weaker(b) end)
  return sorted[1].hp
end
function by_threat(units)
  local sorted = table.move(units, 1, #units, 1, {})
  table.sort(sorted, function(a, b) return a:threat() < b:threat() end)
  return sorted[1].hp
end

function quote(order)
  local total, reasons, lines, customer = 0.0, {}, order.lines, order.customer
  for i = 1, #lines do local line = lines[i]; total = total + line.qty * line.price end
  if customer.vip then total = total * 0.75; reasons[#reasons + 1] = 'vip' end
  if order.coupon == 'FIVE' then total = total - 5.5; reasons[#reasons + 1] = 'coupon' end
  return { accept = total < 1000.0 and customer.country ~= 'XX', total = total, reasons = reasons }
end";

impl UserData for Unit {
    fn add_fields<F: mlua::UserDataFields<Self>>(fields: &mut F) {
        fields.add_field_method_get("hp", |_, unit| Ok(unit.hp));
    }

    fn add_methods<M: mlua::UserDataMethods<Self>>(methods: &mut M) {
        methods.add_method("threat", |_, unit, ()| Ok(unit.threat()));
        methods.add_method("is_weaker", |_, unit, other: UserDataRef<Unit>| Ok(unit.hp < other.hp));
    }
}

pub fn enter(contest: &mut Contest) {
    [calls, tasks, objects, rules].into_iter().for_each(|part| part(contest).unwrap());
}

/// Handles do not keep their state alive, so it is leaked.
fn start() -> mlua::Result<&'static Lua> {
    let lua = Box::leak(Box::new(Lua::new()));
    #[cfg(feature = "luau")]
    lua.set_compiler(mlua::chunk::Compiler::new().set_optimization_level(2));
    lua.globals().set("host_add", lua.create_function(|_, (a, b): (i64, i64)| Ok(a + b))?)?;
    lua.load(SCRIPT).exec()?;
    Ok(lua)
}

fn calls(contest: &mut Contest) -> mlua::Result<()> {
    let globals = start()?.globals();
    let (add, count): (Function, Function) = (globals.get("add")?, globals.get("count")?);
    contest.host_to_script(SUBJECT, move |a, b| add.call((a, b)).unwrap());
    contest.script_to_host(SUBJECT, move |n| count.call(n).unwrap());
    contest.new_machine(SUBJECT, Lua::new);
    Ok(())
}

fn tasks(contest: &mut Contest) -> mlua::Result<()> {
    let lua = start()?;
    let function = |name: &str| lua.globals().get::<Function>(name).unwrap();
    contest.frames(SUBJECT, |name| {
        let crowd = Vec::from_iter((0..CROWD).map(|_| lua.create_thread(function(name)).unwrap()));
        crowd.iter().for_each(|thread| thread.resume::<()>(1).unwrap());
        let take_steps = function("take_steps");
        move || {
            take_steps.call::<()>(()).unwrap();
            crowd.iter().for_each(|thread| thread.resume::<()>(()).unwrap());
            take_steps.call(()).unwrap()
        }
    });
    // The host cannot see these coroutines, and the error of one ends the frame.
    contest.frames(SCHEDULED, |name| {
        let frame: Function = function("scheduler").call((function(name), CROWD)).unwrap();
        let take_steps = function("take_steps");
        move || {
            take_steps.call::<()>(()).unwrap();
            frame.call::<()>(()).unwrap();
            take_steps.call(()).unwrap()
        }
    });
    Ok(())
}

fn objects(contest: &mut Contest) -> mlua::Result<()> {
    let lua = start()?;
    let units: Vec<AnyUserData> =
        game::units().map(|it| lua.create_userdata(it)).collect::<Result<_, _>>()?;
    let units = lua.create_sequence_from(units)?;
    contest.objects(SUBJECT, |name| {
        let (function, units) = (lua.globals().get::<Function>(name).unwrap(), units.clone());
        move || function.call(&units).unwrap()
    });
    Ok(())
}

fn rules(contest: &mut Contest) -> mlua::Result<()> {
    let lua = start()?;
    let quote: Function = lua.globals().get("quote")?;
    contest.json_order(SUBJECT, move |order| {
        lua.from_value(quote.call(lua.to_value(order).unwrap()).unwrap()).unwrap()
    });
    Ok(())
}
