-- `pcall` passes the argument itself, so no closure is made.

local rules = { function(n) return n % 7 end, function(n) return n % 5 end }

local function run(rounds)
  local pcall, rules, total = pcall, rules, 0
  for i = 0, rounds - 1 do
    local ok, score = pcall(rules[i % 2 + 1], i)
    if ok then total = total + score end
  end
  print(string.format("%d", total))
end

run(tonumber(arg[1]) or 20000000)
