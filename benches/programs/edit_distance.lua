local function sequence(n, seed)
  local out = {}
  for i = 1, n do
    seed = seed * 48271 % 2147483647
    out[i] = seed % 4
  end
  return out
end

local function smaller(a, b) return a < b and a or b end

local function distance(xs, ys)
  local width, above, row = #ys, {}, {}
  for j = 0, width do above[j + 1], row[j + 1] = j, 0 end
  for i = 1, #xs do
    local x = xs[i]
    row[1] = i
    for j = 1, width do
      local replace = above[j] + (x == ys[j] and 0 or 1)
      row[j + 1] = smaller(replace, smaller(above[j + 1], row[j]) + 1)
    end
    above, row = row, above
  end
  return above[width + 1]
end

local function run(n)
  print(string.format("%d", distance(sequence(n, 1), sequence(n, 2))))
end

run(tonumber(arg[1]) or 4000)
