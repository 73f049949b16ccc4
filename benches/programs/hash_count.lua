local function count(key, counts) counts[key] = (counts[key] or 0) + 1 end

local function summary(counts)
  local size, squares = 0, 0
  for _, n in pairs(counts) do size, squares = size + 1, squares + n * n end
  print(string.format("%d %d", size, squares))
end

local function run(n)
  local vocabulary = {}
  for i = 0, 4999 do vocabulary[i + 1] = "word" .. i end
  local by_word, by_number, seed = {}, {}, 1
  for _ = 1, n do
    count(vocabulary[seed % 5000 + 1], by_word)
    count(seed % 20011 * 1009, by_number)
    seed = seed * 48271 % 2147483647
  end
  summary(by_word)
  summary(by_number)
end

run(tonumber(arg[1]) or 2000000)
