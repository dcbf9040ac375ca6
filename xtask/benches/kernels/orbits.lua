-- Leapfrog integration of planets around a star: float arithmetic on table fields.

local sqrt = math.sqrt

local function makeSystem(planets)
	local bodies = { { x = 0, y = 0, z = 0, vx = 0, vy = 0, vz = 0, mass = 1 } }
	for i = 1, planets do
		local radius = 1.7 ^ i
		local side = i % 2 == 0 and 1 or -1
		bodies[i + 1] = {
			x = radius * side,
			y = 0,
			z = radius * 0.01 * i,
			vx = 0,
			vy = side / sqrt(radius),
			vz = 0,
			mass = 1e-5 * i,
		}
	end
	return bodies
end

local function kick(bodies, dt)
	for i = 1, #bodies - 1 do
		local a = bodies[i]
		for j = i + 1, #bodies do
			local b = bodies[j]
			local dx, dy, dz = b.x - a.x, b.y - a.y, b.z - a.z
			local squared = dx * dx + dy * dy + dz * dz
			local scale = dt / (squared * sqrt(squared))
			local pull, push = b.mass * scale, a.mass * scale
			a.vx = a.vx + dx * pull
			a.vy = a.vy + dy * pull
			a.vz = a.vz + dz * pull
			b.vx = b.vx - dx * push
			b.vy = b.vy - dy * push
			b.vz = b.vz - dz * push
		end
	end
end

local function drift(bodies, dt)
	for _, body in ipairs(bodies) do
		body.x = body.x + body.vx * dt
		body.y = body.y + body.vy * dt
		body.z = body.z + body.vz * dt
	end
end

local bodies = makeSystem(6)
for _ = 1, 60000 do
	drift(bodies, 0.005)
	kick(bodies, 0.01)
	drift(bodies, 0.005)
end

local result = string.format("%.4f %.4f %.4f", bodies[2].x, bodies[4].y, bodies[7].z)
print(result)
assert(result == "-1.5069 4.9145 0.4540", "wrong result")
