-- A list is nil or { head, tail }. `<=` is generic through metamethods.

local function reverse_onto(rest, xs)
  while xs do rest, xs = { xs[1], rest }, xs[2] end
  return rest
end

local function merge(xs, ys)
  local merged
  while xs and ys do
    local x, y = xs[1], ys[1]
    if x <= y then merged, xs = { x, merged }, xs[2] else merged, ys = { y, merged }, ys[2] end
  end
  return reverse_onto(xs or ys, merged)
end

local function merge_sort(xs)
  if not xs or not xs[2] then return xs end
  local left, right
  while xs do left, right, xs = right, { xs[1], left }, xs[2] end
  return merge(merge_sort(left), merge_sort(right))
end

local function random_list(n, seed)
  local xs
  for _ = 1, n do xs, seed = { seed % 1000000, xs }, seed * 48271 % 2147483647 end
  return xs
end

local function checksum(xs)
  local total = 0
  while xs do total, xs = (total * 31 + xs[1]) % 1000000007, xs[2] end
  return total
end

local function run(n)
  for seed = 1, 8 do print(string.format("%d", checksum(merge_sort(random_list(n, seed))))) end
end

run(tonumber(arg[1]) or 100000)
