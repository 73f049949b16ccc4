local sqrt = math.sqrt
local solar_mass = 4.0 * math.pi * math.pi

local function scaled(k, values)
  for i = 1, #values do values[i] = k * values[i] end
  return values
end

local x = { 0.0, 4.841431442, 8.343366718, 12.894369562, 15.379697115 }
local y = { 0.0, -1.160320044, 4.124798564, -15.111151402, -25.919314610 }
local z = { 0.0, -0.103622044, -0.403523417, -0.223307579, 0.179258773 }
local vx = scaled(365.24, { 0.0, 0.001660077, -0.002767425, 0.002964601, 0.002680678 })
local vy = scaled(365.24, { 0.0, 0.007699011, 0.004998528, 0.002378472, 0.001628242 })
local vz = scaled(365.24, { 0.0, -0.000069046, 0.000023042, -0.000029659, -0.000095159 })
local mass = scaled(solar_mass, { 1.0, 0.000954792, 0.000285886, 0.000043662, 0.000051514 })
local bodies = #mass

local function advance(dt)
  for i = 1, bodies do
    for j = i + 1, bodies do
      local dx, dy, dz = x[i] - x[j], y[i] - y[j], z[i] - z[j]
      local squared = dx * dx + dy * dy + dz * dz
      local pull = dt / (squared * sqrt(squared))
      local on_i, on_j = mass[j] * pull, mass[i] * pull
      vx[i] = vx[i] - dx * on_i
      vy[i] = vy[i] - dy * on_i
      vz[i] = vz[i] - dz * on_i
      vx[j] = vx[j] + dx * on_j
      vy[j] = vy[j] + dy * on_j
      vz[j] = vz[j] + dz * on_j
    end
  end
  for i = 1, bodies do
    x[i] = x[i] + dt * vx[i]
    y[i] = y[i] + dt * vy[i]
    z[i] = z[i] + dt * vz[i]
  end
end

local function norm(a, b, c) return a * a + b * b + c * c end

local function energy()
  local total = 0.0
  for i = 1, bodies do
    total = total + 0.5 * mass[i] * norm(vx[i], vy[i], vz[i])
    for j = i + 1, bodies do
      total = total - mass[i] * mass[j] / sqrt(norm(x[i] - x[j], y[i] - y[j], z[i] - z[j]))
    end
  end
  return total
end

local function run(steps)
  print(string.format("%.9f", energy()))
  for _ = 1, steps do advance(0.01) end
  print(string.format("%.9f", energy()))
end

run(tonumber(arg[1]) or 300000)
