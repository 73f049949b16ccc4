-- A tree is false or { left, key, value, right, height }. `<` is generic through metamethods.

local function height(tree) return tree and tree[5] or 0 end

local function node(l, k, v, r)
  local hl, hr = height(l), height(r)
  return { l, k, v, r, hl > hr and hl + 1 or hr + 1 }
end

local function rotate_right(tree)
  local l = tree[1]
  return node(l[1], l[2], l[3], node(l[4], tree[2], tree[3], tree[4]))
end

local function rotate_left(tree)
  local r = tree[4]
  return node(node(tree[1], tree[2], tree[3], r[1]), r[2], r[3], r[4])
end

local function lean(tree) return height(tree[1]) - height(tree[4]) end

local function balance(l, k, v, r)
  local tilt = height(l) - height(r)
  if tilt > 1 then return rotate_right(node(lean(l) < 0 and rotate_left(l) or l, k, v, r)) end
  if tilt < -1 then return rotate_left(node(l, k, v, lean(r) > 0 and rotate_right(r) or r)) end
  return node(l, k, v, r)
end

local function insert(key, value, tree)
  if not tree then return { false, key, value, false, 1 } end
  local k = tree[2]
  if key < k then return balance(insert(key, value, tree[1]), k, tree[3], tree[4]) end
  if k < key then return balance(tree[1], k, tree[3], insert(key, value, tree[4])) end
  return { tree[1], key, value, tree[4], tree[5] }
end

local function lookup(key, tree)
  while tree do
    local k = tree[2]
    if key < k then tree = tree[1] elseif k < key then tree = tree[4] else return tree[3] end
  end
end

local function next_seed(seed) return seed * 48271 % 2147483647 end

local function run(n)
  local tree, seed = false, 1
  for i = n, 1, -1 do tree, seed = insert(seed % 50000, i, tree), next_seed(seed) end
  local total = 0
  seed = 7
  for _ = 1, 2 * n do total, seed = total + (lookup(seed % 60000, tree) or 0), next_seed(seed) end
  print(string.format("%d %d", height(tree), total))
end

run(tonumber(arg[1]) or 250000)
