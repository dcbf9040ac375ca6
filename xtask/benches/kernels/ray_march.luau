--!strict
-- Renders a distance field by sphere tracing: arithmetic and built-ins on vectors.

local LIGHT = vector.normalize(vector.create(0.5, 0.8, -0.4))

local function box(p: vector, half: vector): number
	local q = vector.abs(p) - half
	return vector.magnitude(vector.max(q, vector.zero)) + math.min(math.max(q.x, q.y, q.z), 0)
end

local function scene(p: vector): number
	local ball = vector.magnitude(p - vector.create(-1, 0, 0)) - 0.9
	local crate = box(p - vector.create(1.1, -0.3, 0.2), vector.one * 0.6) - 0.05
	return math.min(ball, crate, p.y + 1)
end

local function normal(p: vector): vector
	local here = scene(p)
	local x = scene(p + vector.create(0.01, 0, 0))
	local y = scene(p + vector.create(0, 0.01, 0))
	local z = scene(p + vector.create(0, 0, 0.01))
	return vector.normalize(vector.create(x - here, y - here, z - here))
end

local function march(origin: vector, direction: vector): vector?
	local travelled = 0
	for _ = 1, 64 do
		local p = origin + direction * travelled
		local gap = scene(p)
		if gap < 0.002 then
			return p
		end
		travelled += gap
		if travelled > 20 then
			break
		end
	end
	return nil
end

local function shade(origin: vector, direction: vector, bounces: number): vector
	local hit = march(origin, direction)
	if not hit then
		return vector.lerp(vector.one, vector.create(0.3, 0.5, 0.9), math.abs(direction.y))
	end
	local n = normal(hit)
	local above = hit + n * 0.02
	local light = if march(above, LIGHT) then 0.1 else math.max(vector.dot(n, LIGHT), 0.1)
	local colour = vector.create(0.9, 0.6, 0.4) * light
	if bounces > 0 then
		colour += shade(above, direction - n * 2 * vector.dot(direction, n), bounces - 1) / 4
	end
	return colour
end

local SIZE = 200
local eye = vector.create(0, 1, -4)
local forward = vector.normalize(-eye)
local right = vector.normalize(vector.cross(vector.create(0, 1, 0), forward))
local up = vector.cross(forward, right)
local red, green, blue = 0, 0, 0
for y = 1, SIZE do
	for x = 1, SIZE do
		local colour = shade(eye, vector.normalize(forward + right * (x / SIZE - 0.5) + up * (0.5 - y / SIZE)), 1)
		red += colour.x
		green += colour.y
		blue += colour.z
	end
end

-- Few digits, because processors round fused single-precision operations differently.
local result = string.format("%.3f %.3f %.3f", red / SIZE ^ 2, green / SIZE ^ 2, blue / SIZE ^ 2)
print(result)
assert(result == "0.759 0.646 0.587", "wrong result")
