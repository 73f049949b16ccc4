local function range(lo, hi)
  local out = {}
  for i = lo, hi - 1 do out[i - lo + 1] = i end
  return out
end

local function map(xs, f)
  local out = {}
  for i = 1, #xs do out[i] = f(xs[i]) end
  return out
end

local function filter(xs, keep)
  local out, n = {}, 0
  for i = 1, #xs do
    local x = xs[i]
    if keep(x) then
      n = n + 1
      out[n] = x
    end
  end
  return out
end

local function foldl(xs, total, f)
  for i = 1, #xs do total = f(total, xs[i]) end
  return total
end

local function stage(k)
  if k % 2 == 0 then return function(x) return x + k end end
  return function(x) return x * k % 10007 end
end

local function id(x) return x end

local function compose(f, g)
  return function(x) return g(f(x)) end
end

local function round(numbers, k)
  local chain = foldl(map(range(1, 5), function(i) return stage(k + i) end), id, compose)
  local xs = map(numbers, function(x) return x * 3 + k end)
  xs = filter(xs, function(x) return x % 5 ~= 0 end)
  xs = map(xs, chain)
  xs = filter(xs, function(x) return x > k % 100 end)
  return foldl(xs, 0, function(total, x) return total + x end)
end

local function run(rounds)
  local numbers = range(0, 1000)
  local total = foldl(range(0, rounds), 0, function(total, k) return total + round(numbers, k) end)
  print(string.format("%d", total))
end

run(tonumber(arg[1]) or 6000)
