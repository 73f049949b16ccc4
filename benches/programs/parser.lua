-- A parser takes the text and an offset, and returns a value and the next offset, or nothing.

local byte = string.byte

local function pure(x)
  return function(_, at) return x, at end
end

local function bind(p, f)
  return function(text, at)
    local x, next_at = p(text, at)
    if x then return f(x)(text, next_at) end
  end
end

local function fmap(f, p) return bind(p, function(x) return pure(f(x)) end) end

local function either(p, q)
  return function(text, at)
    local x, next_at = p(text, at)
    if x then return x, next_at end
    return q(text, at)
  end
end

local function satisfy(wanted)
  return function(text, at)
    local c = byte(text, at + 1)
    if c and wanted(c) then return c, at + 1 end
  end
end

local function symbol(character)
  local c = byte(character)
  return satisfy(function(found) return found == c end)
end

local digit = fmap(function(c) return c - 48 end, satisfy(function(c) return c >= 48 and c <= 57 end))

local function digits(value)
  return either(bind(digit, function(d) return digits(value * 10 + d) end), pure(value))
end

local function chain(operator, combine, operand)
  local function rest(left)
    return either(bind(operator, function()
      return bind(operand, function(right) return rest(combine(left, right)) end)
    end), pure(left))
  end
  return bind(operand, rest)
end

local expression

local function factor()
  return either(bind(digit, digits), bind(symbol("("), function()
    return bind(expression(), function(value)
      return bind(symbol(")"), function() return pure(value) end)
    end)
  end))
end

local function term() return chain(symbol("*"), function(a, b) return a * b % 10007 end, factor()) end

function expression() return chain(symbol("+"), function(a, b) return (a + b) % 10007 end, term()) end

local function source(depth)
  if depth == 0 then return "42" end
  return "(" .. source(depth - 1) .. "+" .. depth * 37 .. ")*" .. source(depth - 1)
end

local function run(rounds)
  local text, total = source(9), 0
  for k = 0, rounds - 1 do
    local value, at = expression()(k .. "+" .. text, 0)
    total = total + value + at
  end
  print(string.format("%d", total))
end

run(tonumber(arg[1]) or 800)
