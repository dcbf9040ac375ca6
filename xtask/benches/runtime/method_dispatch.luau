--!strict
-- Method calls through chains of `__index`, at sites that see one class and at sites that see six.

type Shape = {
	size: number,
	area: (self: Shape) -> number,
	sides: (self: Shape) -> number,
	cost: (self: Shape) -> number,
	grow: (self: Shape, amount: number) -> Shape,
}

local function class(parent: any): any
	local methods = setmetatable({}, parent) :: any
	methods.__index = methods
	return methods
end

local Base = class(nil)

function Base.sides(_self: Shape): number
	return 0
end

function Base.cost(self: Shape): number
	return self:area() * 2 + self:sides()
end

function Base.grow(self: Shape, amount: number): Shape
	self.size = (self.size + amount) % 16
	return self
end

local Circle = class(Base)

function Circle.area(self: Shape): number
	return 3 * self.size * self.size
end

local Ring = class(Circle)

function Ring.area(self: Shape & { hole: number }): number
	return Circle.area(self) - self.hole
end

local Square = class(Base)

function Square.area(self: Shape): number
	return self.size * self.size
end

function Square.sides(_self: Shape): number
	return 4
end

local Tile = class(Square)
local GlazedTile = class(Tile)

function GlazedTile.cost(self: Shape & { glaze: number }): number
	return Tile.cost(self) + self.glaze
end

local Triangle = class(Base)

function Triangle.area(self: Shape & { height: number }): number
	return self.size * self.height / 2
end

local function make(kind: number, size: number): Shape
	if kind == 0 then
		return setmetatable({ size = size }, Circle) :: any
	elseif kind == 1 then
		return setmetatable({ hole = 2, size = size }, Ring) :: any
	elseif kind == 2 then
		return setmetatable({ size = size }, Square) :: any
	elseif kind == 3 then
		return setmetatable({ colour = "red", size = size, worn = false }, Tile) :: any
	elseif kind == 4 then
		return setmetatable({ colour = "blue", glaze = 5, size = size }, GlazedTile) :: any
	end
	return setmetatable({ height = 3, size = size }, Triangle) :: any
end

local mixed: { Shape }, uniform: { Shape } = {}, {}
local seed = 1
for i = 1, 1000 do
	seed = seed * 16807 % 2147483647
	mixed[i] = make(seed % 6, i % 16)
	uniform[i] = make(2, i % 16)
end

local cost, area = 0, 0
for round = 1, 700 do
	for _, shape in mixed do
		cost += shape:grow(round):cost()
	end
	for _, shape in uniform do
		area += shape:area() + shape:sides()
	end
end

local result = `{cost} {area}`
print(result)
assert(result == "160534548 56758800", "wrong result")
