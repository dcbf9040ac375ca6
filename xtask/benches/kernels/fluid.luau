--!strict
-- Heat carried by a fixed flow on a grid: stencils and interpolation over flat arrays.

type Grid = { number }

local SIZE = 96
local STRIDE = SIZE + 2

local function at(x: number, y: number): number
	return y * STRIDE + x + 1
end

local function diffuse(target: Grid, source: Grid, rate: number)
	local scale = 1 / (1 + 4 * rate)
	for _ = 1, 8 do
		for y = 1, SIZE do
			for i = at(1, y), at(SIZE, y) do
				local around = target[i - 1] + target[i + 1] + target[i - STRIDE] + target[i + STRIDE]
				target[i] = (source[i] + rate * around) * scale
			end
		end
	end
end

local function advect(target: Grid, source: Grid, u: Grid, v: Grid)
	for y = 1, SIZE do
		for x = 1, SIZE do
			local fromX = math.clamp(x - u[at(x, y)], 0.5, SIZE + 0.5)
			local fromY = math.clamp(y - v[at(x, y)], 0.5, SIZE + 0.5)
			local left, top = math.floor(fromX), math.floor(fromY)
			local upper = math.lerp(source[at(left, top)], source[at(left + 1, top)], fromX - left)
			local lower = math.lerp(source[at(left, top + 1)], source[at(left + 1, top + 1)], fromX - left)
			target[at(x, y)] = math.lerp(upper, lower, fromY - top)
		end
	end
end

local function newGrid(): Grid
	return table.create(STRIDE * STRIDE, 0)
end

local heat, scratch, u, v = newGrid(), newGrid(), newGrid(), newGrid()
for y = 1, SIZE do
	for x = 1, SIZE do
		u[at(x, y)] = math.sin(y / 15) + math.noise(x / 9, y / 9)
		v[at(x, y)] = math.cos(x / 12)
	end
end

for step = 1, 60 do
	heat[at(20 + step, 48)] += 100
	diffuse(scratch, heat, 0.2)
	advect(heat, scratch, u, v)
end

local total, peak = 0, 0
for _, value in heat do
	total += value
	peak = math.max(peak, value)
end

local result = string.format("%.1f %.2f", total, peak)
print(result)
assert(result == "5214.1 54.48", "wrong result")
