-- What every generated program starts with.

local digest: number = 0

local function note(...: any)
	for index = 1, select("#", ...) do
		local value: any = select(index, ...)
		local kind: string = type(value)
		local text: string = if kind == "table" or kind == "function" then kind else tostring(value)
		if kind == "table" then
			for key, item in value do
				text ..= `{key}={if type(item) == "number" then item else type(item)}`
			end
		end
		for position = 1, #text do
			digest = (digest * 31 + string.byte(text, position)) % 1000000007
		end
	end
end

local Point: any = { kind = "point" }
Point.__index = Point

function Point.new(x: any, y: any): any
	local self: any = setmetatable({}, Point)
	self.x = x
	self.y = y
	return self
end

function Point:scaled(factor: any): any
	return Point.new(self.x * factor, self.y)
end

local Circle: any = setmetatable({ kind = "circle", y = 5 }, Point)
Circle.__index = Circle

function Circle.new(x: any): any
	return setmetatable({ radius = 2, x = x }, Circle)
end

function Circle:size(): any
	return self.radius * self.x
end

local Money: any = {}

function Money.new(cents: any): any
	return setmetatable({ cents = cents }, Money)
end

function Money.__add(a: any, b: any): any
	return Money.new((if type(a) == "table" then a.cents else a) + (if type(b) == "table" then b.cents else b))
end

function Money.__eq(a: any, b: any): boolean
	return a.cents == b.cents
end

function Money.__lt(a: any, b: any): boolean
	return a.cents < b.cents
end

local computed: any = setmetatable({}, {
	__index = function(_: any, key: string): number
		return #key
	end,
})

local callable: any = setmetatable({}, {
	__call = function(_: any, value: any): any
		return value + 1
	end,
})

local function sum(first: any, ...: any): any
	local total: any = first
	for _, value in { ... } do
		total += value
	end
	return total
end

local function pair(value: any): (any, any)
	return value, value + 1
end

local function several(count: number): ...number
	return table.unpack({ 1, 2, 3 }, 1, count % 4)
end

local function fails(condition: boolean, value: any): any
	if condition then
		error(value)
	end
	return value
end

local function recurse(depth: number): number
	return if depth == 0 then 0 else 1 + recurse(depth - 1)
end

local function upto(last: number): () -> number?
	local current: number = 0
	return function(): number?
		current += 1
		return if current <= last then current else nil
	end
end

local last_id: number = 0

local function next_id(): number
	last_id += 1
	return last_id
end

local generate: (any) -> any = coroutine.wrap(function(value: any)
	for turn = 1, math.huge do
		value = coroutine.yield(if turn % 2 == 0 then value else turn)
	end
end)

local bytes: buffer = buffer.create(64)
local list: any, grid: any, map: any, sparse: any, stack: any, objects: any, shared: any, kept: any

local function exercise(run: (any, number) -> ...any)
	for _, argument in { 3, 4, 0.5, -1, 2 ^ 33 } do
		list, grid = { 1, 2, 3, 4, 5 }, { { 1, 2, 3 }, { 4, 5, 6 }, { 7, 8, 9 } }
		map, sparse, stack, shared, kept = {}, {}, {}, 1, nil
		objects, global = { Point.new(1), Circle.new(2), Point.new(3, 4) }, 2
		function Point:size(): any
			return self.x
		end
		local results: any = table.pack(pcall(run, argument, 64))
		-- The order of keys that were removed and added again depends on when the collector ran.
		local entries: { string } = {}
		for key, value in map do
			table.insert(entries, `{key}={if type(value) == "number" then value else type(value)}`)
		end
		table.sort(entries)
		note(results, list, table.concat(entries), sparse, stack, shared, global, kept)
		print(digest, results[1] or results[2])
	end
end

