local function fib(n)
  if n < 2 then return n end
  return fib(n - 1) + fib(n - 2)
end

local function run(n)
  print(string.format("%d", fib(n)))
end

run(tonumber(arg[1]) or 38)
