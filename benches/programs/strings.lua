local function split(text, separator)
  local pieces, start = {}, 1
  while true do
    local at = text:find(separator, start, true)
    if not at then break end
    pieces[#pieces + 1], start = text:sub(start, at - 1), at + #separator
  end
  pieces[#pieces + 1] = text:sub(start)
  return pieces
end

local function row(i) return i .. ",item" .. (i * 7 % 1000) .. ",in stock" end

local function score(line)
  local cells = split(line, ",")
  local number, name, state = cells[1], cells[2], cells[3]
  local label = name:sub(1, 4):upper() .. ":" .. state
  return tonumber(number) + #label + (name:sub(1, 5) == "item1" and 1 or 0)
end

local function round(k)
  local rows = {}
  for i = 1, 1000 do rows[i] = row(k + i - 1) end
  local text = table.concat(rows, "\n")
  local total = #text
  for _, line in ipairs(split(text, "\n")) do total = total + score(line) end
  return total
end

local function run(rounds)
  local total = 0
  for k = 0, rounds - 1 do total = total + round(k) end
  print(string.format("%d", total))
end

run(tonumber(arg[1]) or 600)
