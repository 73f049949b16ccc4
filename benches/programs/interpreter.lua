-- An expression is { kind, ... }, an environment nil or { name, value, outer }.
-- A value is a Lua number or a closure { self, parameter, body, captured }.

local function lookup(name, env)
  while env do
    if env[1] == name then return env[2] end
    env = env[3]
  end
  error("unbound variable")
end

local function eval(env, expr)
  local kind = expr[1]
  if kind == "number" then
    return expr[2]
  elseif kind == "variable" then
    return lookup(expr[2], env)
  elseif kind == "binary" then
    local op, a, b = expr[2], eval(env, expr[3]), eval(env, expr[4])
    if op == "+" then return a + b elseif op == "-" then return a - b end
    return a < b and 1 or 0
  elseif kind == "if" then
    return eval(env, eval(env, expr[2]) ~= 0 and expr[3] or expr[4])
  elseif kind == "let" then
    return eval({ expr[2], eval(env, expr[3]), env }, expr[4])
  elseif kind == "apply" then
    local callee = eval(env, expr[2])
    return eval({ callee[2], eval(env, expr[3]), { callee[1], callee, callee[4] } }, callee[3])
  else
    return { expr[2], expr[3], expr[4], env }
  end
end

local function run(n)
  local function recurse(by)
    return { "apply", { "variable", "fib" }, { "binary", "-", { "variable", "n" }, { "number", by } } }
  end
  local step = { "let", "a", recurse(1), { "binary", "+", { "variable", "a" }, recurse(2) } }
  local test = { "binary", "<", { "variable", "n" }, { "number", 2 } }
  local body = { "if", test, { "variable", "n" }, step }
  print(string.format("%d", eval(nil, { "apply", { "function", "fib", "n", body }, { "number", n } })))
end

run(tonumber(arg[1]) or 30)
