local function run(permutations)
  local n = 10
  local perm, scratch, turns = {}, {}, {}
  for i = 1, n do perm[i], scratch[i], turns[i] = i, 0, 1 end

  local function flip_all()
    local flips = 0
    while scratch[1] ~= 1 do
      local lo, hi = 1, scratch[1]
      while lo < hi do
        scratch[lo], scratch[hi] = scratch[hi], scratch[lo]
        lo, hi = lo + 1, hi - 1
      end
      flips = flips + 1
    end
    return flips
  end

  local function next_permutation()
    for i = 2, n do
      local first = perm[1]
      for j = 1, i - 1 do perm[j] = perm[j + 1] end
      perm[i] = first
      if turns[i] < i then
        turns[i] = turns[i] + 1
        return true
      end
      turns[i] = 1
    end
    return false
  end

  local sign, checksum, most = 1, 0, 0
  for _ = 1, permutations do
    for i = 1, n do scratch[i] = perm[i] end
    local flips = flip_all()
    checksum, sign = checksum + sign * flips, -sign
    if flips > most then most = flips end
    if not next_permutation() then break end
  end
  print(string.format("%d %d", checksum, most))
end

run(tonumber(arg[1]) or 1000000)
