-- A wrapped coroutine is an iterator.

local function run(rounds)
  local yield, total = coroutine.yield, 0
  local numbers = coroutine.wrap(function()
    for i = 0, rounds - 1 do yield(i) end
  end)
  for n in numbers do total = total + n end
  print(string.format("%d", total))
end

run(tonumber(arg[1]) or 10000000)
