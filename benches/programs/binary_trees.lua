local function make(depth)
  if depth == 0 then return { false, false } end
  return { make(depth - 1), make(depth - 1) }
end

local function count(tree)
  if not tree then return 0 end
  return 1 + count(tree[1]) + count(tree[2])
end

local function run(max_depth)
  print(string.format("stretch tree: %d", count(make(max_depth + 1))))
  local long_lived = make(max_depth)
  for depth = 4, max_depth, 2 do
    local times, total = 2 ^ (max_depth - depth + 4), 0
    for _ = 1, times do total = total + count(make(depth)) end
    print(string.format("%d trees of depth %d: %d", times, depth, total))
  end
  print(string.format("long-lived tree: %d", count(long_lived)))
end

run(tonumber(arg[1]) or 17)
