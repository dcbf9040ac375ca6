-- Rigid bodies in two dimensions: vector objects with operators, a grid, contacts, impulses and joints.

local seed = 42
local function random(count)
	seed = seed * 16807 % 2147483647
	return seed % count + 1
end
local function pick(list)
	return list[random(#list)]
end

local function class(parent)
	local new = {}
	new.__index = new
	function new.new(...)
		local self = setmetatable({}, new)
		self:init(...)
		return self
	end
	return setmetatable(new, parent)
end

local function digest(text, hash)
	for index = 1, #text do
		hash = (hash * 31 + text:byte(index)) % 1000000007
	end
	return hash
end

local Vector = {}
Vector.__index = Vector

local function vec(x, y)
	return setmetatable({ x = x, y = y }, Vector)
end

function Vector.__add(a, b)
	return vec(a.x + b.x, a.y + b.y)
end

function Vector.__sub(a, b)
	return vec(a.x - b.x, a.y - b.y)
end

function Vector.__mul(a, factor)
	return vec(a.x * factor, a.y * factor)
end

function Vector.__unm(a)
	return vec(-a.x, -a.y)
end

function Vector:dot(other)
	return self.x * other.x + self.y * other.y
end

function Vector:cross(other)
	return self.x * other.y - self.y * other.x
end

function Vector:left()
	return vec(-self.y, self.x)
end

function Vector:length()
	return math.sqrt(self:dot(self))
end

function Vector:unit()
	local length = self:length()
	if length == 0 then
		return vec(0, 1)
	end
	return self * (1 / length)
end

-- A rotation is a unit vector, which keeps the results the same with every maths library.
function Vector:rotated(by)
	return vec(self.x * by.x - self.y * by.y, self.x * by.y + self.y * by.x)
end

local Box = class()

function Box:init(low, high)
	self.low = low
	self.high = high
end

function Box:overlaps(other)
	return self.low.x <= other.high.x
		and other.low.x <= self.high.x
		and self.low.y <= other.high.y
		and other.low.y <= self.high.y
end

local Circle, Polygon = class(), class()

function Circle:init(radius)
	self.radius = radius
	self.area = 3.14 * radius * radius
	self.spread = radius * radius / 2
end

function Circle:place(position)
	self.centre = position
	local reach = vec(self.radius, self.radius)
	return Box.new(position - reach, position + reach)
end

function Polygon:init(corners)
	self.corners, self.points, self.normals, self.area, self.spread = corners, {}, {}, 0, 0
	for index, corner in ipairs(corners) do
		self.area = self.area + corner:cross(corners[index % #corners + 1]) / 2
		self.spread = self.spread + corner:dot(corner) / #corners / 3
	end
end

function Polygon:place(position, rotation)
	local low, high = vec(math.huge, math.huge), vec(-math.huge, -math.huge)
	for index, corner in ipairs(self.corners) do
		local point = position + corner:rotated(rotation)
		self.points[index] = point
		low.x, low.y = math.min(low.x, point.x), math.min(low.y, point.y)
		high.x, high.y = math.max(high.x, point.x), math.max(high.y, point.y)
	end
	for index, point in ipairs(self.points) do
		self.normals[index] = (point - self:after(index)):left():unit()
	end
	return Box.new(low, high)
end

function Polygon:after(index)
	return self.points[index % #self.points + 1]
end

local function rectangle(width, height)
	return Polygon.new({ vec(-width, -height), vec(width, -height), vec(width, height), vec(-width, height) })
end

function Polygon:separation(points)
	local best, face = -math.huge, 1
	for index, normal in ipairs(self.normals) do
		local least = math.huge
		for _, point in ipairs(points) do
			least = math.min(least, (point - self.points[index]):dot(normal))
		end
		if least > best then
			best, face = least, index
		end
	end
	return best, face
end

local function closest_on_segment(point, from, to)
	local along = to - from
	return from + along * math.max(0, math.min(1, (point - from):dot(along) / along:dot(along)))
end

local function flipped(touches)
	for _, touch in ipairs(touches) do
		touch.normal = -touch.normal
	end
	return touches
end

function Circle:collide(other)
	return other:touch_circle(self)
end

function Polygon:collide(other)
	return other:touch_polygon(self)
end

function Circle:touch_circle(first)
	local offset = self.centre - first.centre
	local depth = self.radius + first.radius - offset:length()
	if depth <= 0 then
		return {}
	end
	return { { normal = offset:unit(), depth = depth, point = first.centre + offset:unit() * first.radius } }
end

function Circle:touch_polygon(first)
	local distance, face = first:separation({ self.centre })
	local point, normal = closest_on_segment(self.centre, first.points[face], first:after(face)), first.normals[face]
	if distance > 0 then
		distance, normal = (self.centre - point):length(), (self.centre - point):unit()
	end
	if distance >= self.radius then
		return {}
	end
	return { { normal = normal, depth = self.radius - distance, point = point } }
end

function Polygon:touch_circle(first)
	return flipped(first:touch_polygon(self))
end

function Polygon:corners_behind(face, other)
	local touches, normal = {}, self.normals[face]
	for _, point in ipairs(other.points) do
		local depth = (self.points[face] - point):dot(normal)
		if depth > 0 then
			table.insert(touches, {
				normal = normal,
				depth = depth,
				point = closest_on_segment(point, self.points[face], self:after(face)),
			})
		end
	end
	return touches
end

function Polygon:touch_polygon(first)
	local gap, face = first:separation(self.points)
	if gap >= 0 then
		return {}
	end
	local other_gap, other_face = self:separation(first.points)
	if other_gap >= 0 then
		return {}
	elseif other_gap > gap + 0.001 then
		return flipped(self:corners_behind(other_face, first))
	end
	return first:corners_behind(face, self)
end

local Body = class()

function Body:init(shape, position, density)
	self.shape = shape
	self.position = position
	self.rotation = vec(1, 0)
	self.velocity = vec(0, 0)
	self.spin = 0
	self.lightness = density and 1 / (density * shape.area) or 0
	self.agility = self.lightness / shape.spread
	self.bounds = shape:place(position, self.rotation)
end

function Body:velocity_at(arm)
	return self.velocity + arm:left() * self.spin
end

function Body:push(impulse, arm)
	self.velocity = self.velocity + impulse * self.lightness
	self.spin = self.spin + arm:cross(impulse) * self.agility
end

function Body:give_along(arm, direction)
	local lever = arm:cross(direction)
	return self.lightness + lever * lever * self.agility
end

function Body:move(time)
	self.position = self.position + self.velocity * time
	self.rotation = (self.rotation + self.rotation:left() * (self.spin * time)):unit()
	self.bounds = self.shape:place(self.position, self.rotation)
end

local Constraint = class()

function Constraint:init(a, b)
	self.a = a
	self.b = b
	self.arm_a = vec(0, 0)
	self.arm_b = vec(0, 0)
end

function Constraint:prepare() end

function Constraint:impulse_for(direction, speed)
	local relative = self.b:velocity_at(self.arm_b) - self.a:velocity_at(self.arm_a)
	return (speed - relative:dot(direction))
		/ (self.a:give_along(self.arm_a, direction) + self.b:give_along(self.arm_b, direction))
end

function Constraint:apply(impulse)
	self.a:push(-impulse, self.arm_a)
	self.b:push(impulse, self.arm_b)
end

local Contact, Rod = class(Constraint), class(Constraint)
local Spring, Motor = class(Rod), class(Constraint)

function Contact:init(a, b, touch)
	Constraint.init(self, a, b)
	self.arm_a, self.arm_b = touch.point - a.position, touch.point - b.position
	self.normal, self.depth, self.pressure, self.friction = touch.normal, touch.depth, 0, 0
end

function Contact:solve(time)
	local pressure =
		math.max(0, self.pressure + self:impulse_for(self.normal, math.max(0, self.depth - 0.01) * 0.2 / time))
	self:apply(self.normal * (pressure - self.pressure))
	local tangent, limit = self.normal:left(), pressure * 0.4
	local friction = math.max(-limit, math.min(limit, self.friction + self:impulse_for(tangent, 0)))
	self:apply(tangent * (friction - self.friction))
	self.pressure, self.friction = pressure, friction
end

function Rod:init(a, b)
	Constraint.init(self, a, b)
	self.length = (b.position - a.position):length()
end

function Rod:prepare()
	local offset = self.b.position - self.a.position
	self.direction, self.stretch = offset:unit(), offset:length() - self.length
end

function Rod:solve(time)
	self:apply(self.direction * self:impulse_for(self.direction, -self.stretch * 0.2 / time))
end

function Spring:solve(time)
	self:apply(self.direction * (self:impulse_for(self.direction, 0) * 0.01 - self.stretch * time))
end

function Motor:solve()
	self.b.spin = self.b.spin + (2 - self.b.spin) * 0.5
end

local World = class()

function World:init()
	self.bodies = {}
	self.joints = {}
	self.listeners = {}
	self.touching = {}
	self.gravity = vec(0, -10)
end

function World:add(body)
	table.insert(self.bodies, body)
	body.id = #self.bodies
	return body
end

function World:emit(...)
	for _, listener in ipairs(self.listeners) do
		listener(...)
	end
end

function World:nearby_pairs()
	local cells, seen, found = {}, {}, {}
	for _, body in ipairs(self.bodies) do
		local bounds = body.bounds
		for x = math.floor(bounds.low.x / 2), math.floor(bounds.high.x / 2) do
			for y = math.floor(bounds.low.y / 2), math.floor(bounds.high.y / 2) do
				local cell = cells[x * 4096 + y] or {}
				for _, other in ipairs(cell) do
					local key = other.id * 1024 + body.id
					if not seen[key] and body.lightness + other.lightness > 0 and bounds:overlaps(other.bounds) then
						seen[key] = true
						found[#found + 1] = { other, body, key }
					end
				end
				cell[#cell + 1] = body
				cells[x * 4096 + y] = cell
			end
		end
	end
	return found
end

function World:step(time)
	local constraints, touching = { unpack(self.joints) }, {}
	for _, pair in ipairs(self:nearby_pairs()) do
		local a, b, key = unpack(pair)
		for _, touch in ipairs(a.shape:collide(b.shape)) do
			if not self.touching[key] and not touching[key] then
				self:emit(a, b)
			end
			touching[key] = true
			table.insert(constraints, Contact.new(a, b, touch))
		end
	end
	self.touching = touching
	for _, body in ipairs(self.bodies) do
		if body.lightness > 0 then
			body.velocity = body.velocity + self.gravity * time
		end
	end
	for _, constraint in ipairs(constraints) do
		constraint:prepare()
	end
	for _ = 1, 4 do
		for _, constraint in ipairs(constraints) do
			constraint:solve(time)
		end
	end
	for _, body in ipairs(self.bodies) do
		if body.lightness > 0 then
			body:move(time)
		end
	end
end

function Circle:contains(point)
	return (point - self.centre):length() <= self.radius
end

function Polygon:contains(point)
	return self:separation({ point }) <= 0
end

function World:body_at(point)
	local probe = Box.new(point, point)
	for _, body in ipairs(self.bodies) do
		if body.bounds:overlaps(probe) and body.shape:contains(point) then
			return body
		end
	end
end

function World:picture()
	local rows = {}
	for y = 8, 0, -1 do
		local row = {}
		for x = -10, 10 do
			local body = self:body_at(vec(x, y + 0.25))
			row[#row + 1] = not body and " " or body.shape.radius and "o" or "#"
		end
		rows[#rows + 1] = table.concat(row)
	end
	return table.concat(rows, "\n")
end

local SHAPES = {
	function()
		return Circle.new(0.3 + random(4) / 16)
	end,
	function()
		return rectangle(0.3 + random(4) / 16, 0.375)
	end,
	function()
		return Polygon.new({ vec(-0.5, -0.3), vec(0.5, -0.3), vec(0, 0.6) })
	end,
}

-- Marches a ray in short steps, and gives the first body that it meets.
function World:cast(from, direction, reach)
	local step, point = direction:unit() * 0.5, from
	for count = 1, reach * 2 do
		point = point + step
		local body = self:body_at(point)
		if body then
			return body, count / 2
		end
	end
	return nil, reach
end

function World:scan(from)
	local distances = {}
	for index = 1, 5 do
		local _, distance = self:cast(from, vec(index - 3, -4), 14)
		distances[index] = distance
	end
	return table.concat(distances, " ")
end

local world, impacts = World.new(), 0
local ground = world:add(Body.new(rectangle(11, 1), vec(0, -1)))
for side = -1, 1, 2 do
	world:add(Body.new(rectangle(1, 12), vec(11 * side, 12)))
end
for index = 0, 69 do
	world:add(
		Body.new(pick(SHAPES)(), vec(index % 12 * 1.5 - 8.5 + random(8) / 32, 1 + math.floor(index / 12) * 1.5), 1)
	)
end
local link = world:add(Body.new(Circle.new(0.25), vec(0, 16)))
for index = 1, 8 do
	local following = world:add(Body.new(Circle.new(0.25), vec(index, 16), 2))
	table.insert(world.joints, (index % 3 == 0 and Spring or Rod).new(link, following))
	link = following
end
table.insert(world.joints, Motor.new(ground, world.bodies[9]))
table.insert(world.listeners, function()
	impacts = impacts + 1
end)

local result = 0
for frame = 1, 130 do
	world:step(1 / 60)
	if frame % 10 == 0 then
		result = digest(world:scan(vec(0, 12)), result)
	end
	if frame % 26 == 0 then
		result = digest(world:picture() .. impacts, result)
	end
end

for _, body in ipairs(world.bodies) do
	assert(body.position.y > -5, "a body fell through the ground")
end
assert(result == 677009555, "wrong result")
print(result)
