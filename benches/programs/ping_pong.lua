-- Coroutines hand over directly, with no channel or scheduler between them.

local function run(rounds)
  local answer = coroutine.wrap(function(ball)
    while true do ball = coroutine.yield(ball + 1) end
  end)
  local ball = 0
  for _ = 1, rounds do ball = answer(ball) end
  print(string.format("%d", ball))
end

run(tonumber(arg[1]) or 3000000)
