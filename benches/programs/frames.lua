-- As frames.gn, with as many megabytes, which here is fewer records. The clock counts only this
-- process's own time.
--
-- The collector goes over a table in one piece, so the world is many small ones. The settings are those
-- that gave the shortest worst frame: Lua 5.4 does best with a fixed number of steps in each frame,
-- ahead of its automatic and generational modes, and LuaJIT with slow automatic steps.

local CHUNK, STEPS = 256, 10
local floor, clock, collect, is_jit = math.floor, os.clock, collectgarbage, jit ~= nil

local function run(megabytes)
  local world, count, times, seed = {}, 0, {}, 1
  while collect("count") * 1024 < megabytes * 1e6 do
    local chunk = {}
    for i = 1, CHUNK do chunk[i] = { id = count + i, x = 0.0, y = 0.0, health = 100 } end
    world[#world + 1], count = chunk, count + CHUNK
  end
  for frame = 1, math.max(2000, floor(count / 1000)) do times[frame] = 0 end
  if is_jit then
    collect("setstepmul", 50)
  else
    collect("incremental", 200, 4, 13)
    collect("stop")
  end
  for frame = 1, #times do
    local start = clock()
    for _ = 1, 2000 do
      seed = seed * 48271 % 2147483647
      local slot = seed % count
      local i = slot % CHUNK
      local chunk = world[(slot - i) / CHUNK + 1]
      local old = chunk[i + 1]
      chunk[i + 1] = { id = old.id, x = old.x + 1.0, y = old.y + 0.5, health = old.health - 1 }
    end
    for _ = 1, is_jit and 0 or STEPS do collect("step", 0) end
    times[frame] = (clock() - start) * 1e9
  end
  local first, worst = {}, 0
  for frame, time in ipairs(times) do
    if frame <= 2000 then first[frame] = time end
    worst = math.max(worst, time)
  end
  table.sort(first)
  print(string.format("%.0f\n%.0f\n%.0f", first[1001], first[2000], worst))
end

run(tonumber(arg[1]) or 10)
