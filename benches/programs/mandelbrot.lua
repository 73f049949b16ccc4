local function stays(cr, ci)
  local zr, zi = 0.0, 0.0
  for _ = 1, 100 do
    if zr * zr + zi * zi > 4.0 then return false end
    zr, zi = zr * zr - zi * zi + cr, 2.0 * zr * zi + ci
  end
  return true
end

local function run(size)
  local scale, count = 2.0 / size, 0
  for y = 0, size - 1 do
    local ci = y * scale - 1.0
    for x = 0, size - 1 do
      if stays(x * scale - 1.5, ci) then count = count + 1 end
    end
  end
  print(string.format("%d", count))
end

run(tonumber(arg[1]) or 600)
