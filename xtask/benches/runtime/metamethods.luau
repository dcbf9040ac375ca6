--!strict
-- Operator overloading with temporary objects, and proxies with `__index`, `__newindex` and `__call`.

local Point = {}
Point.__index = Point

type Point = typeof(setmetatable({} :: { x: number, y: number }, Point))

local function point(x: number, y: number): Point
	return setmetatable({ x = x, y = y }, Point)
end

function Point.__add(a: Point, b: Point): Point
	return point(a.x + b.x, a.y + b.y)
end

function Point.__mul(a: Point, factor: number): Point
	return point(a.x * factor, a.y * factor)
end

function Point.__mod(a: Point, size: number): Point
	return point(a.x % size, a.y % size)
end

function Point.__unm(a: Point): Point
	return point(-a.x, -a.y)
end

function Point.__eq(a: Point, b: Point): boolean
	return a.x == b.x and a.y == b.y
end

function Point.__lt(a: Point, b: Point): boolean
	return a.x + a.y < b.x + b.y
end

function Point.__tostring(a: Point): string
	return `({a.x}, {a.y})`
end

local position, velocity, target = point(1, 2), point(3, 7), point(50, 60)
local meetings = 0
for i = 1, 250000 do
	position = (position + velocity * (i % 5)) % 101
	if position == target then
		meetings += 1
	elseif target < position then
		velocity = -velocity + point(1, i % 3)
	end
end

local function observed(fields: { [string]: number }): any
	local writes = 0
	return setmetatable({}, {
		__index = function(_, key: string): number
			return fields[key] or 0
		end,
		__newindex = function(_, key: string, value: number)
			writes += 1
			fields[key] = value
		end,
		__len = function(): number
			return writes
		end,
		__call = function(self: any, amount: number): number
			return self.gold + amount
		end,
	})
end

local player = observed({ gold = 5 })
for i = 1, 250000 do
	player.gold = player(i) % 1000
	player.steps += #player % 3
end

local result = `{position} {meetings} {player.gold} {player.steps}`
print(result)
assert(result == "(95, 83) 28 5 250000", "wrong result")
