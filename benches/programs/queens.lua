local function safe(column, placed)
  local distance = 1
  while placed do
    local other = placed[1]
    if other == column or other == column + distance or other == column - distance then
      return false
    end
    placed, distance = placed[2], distance + 1
  end
  return true
end

local function solutions(n, row, placed)
  if row == n then return 1 end
  local count = 0
  for column = 0, n - 1 do
    if safe(column, placed) then count = count + solutions(n, row + 1, { column, placed }) end
  end
  return count
end

local function run(n)
  print(string.format("%d", solutions(n, 0, nil)))
end

run(tonumber(arg[1]) or 12)
