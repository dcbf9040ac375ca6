-- Loops whose values change type, shape or callee after native code has been made for them.

local function run(count, body)
	local results = {}
	for round = 1, count do
		results[round] = body(round, round > count - 3)
	end
	return table.concat(results, " ", count - 3)
end

assert(run(40, function(round, is_late)
	local step = if is_late then 0.5 else 1
	local sum = 0
	for index = 1, 4, step do
		sum += index
	end
	return sum
end) == "10 17.5 17.5 17.5")

local product = 1
assert(run(40, function(round)
	product *= 3
	return product % 1000
end) == "320 0 0 0")

local function point(x, y)
	return { x = x, y = y }
end
local kept
assert(run(40, function(round, is_late)
	local a, b = point(round, 1), point(2, 2)
	a.x += b.x
	if is_late then
		kept = a
		kept.y = "9"
	end
	return a.x + a.y
end) == "40 49 50 51" and kept.x == 42)

local items = { 1, 2, 3, 4 }
assert(run(40, function(round, is_late)
	if is_late then
		items[2] = nil
		setmetatable(items, {
			__index = function(_, key)
				return key * 100
			end,
		})
	end
	return items[1] + items[2] + items[3]
end) == "6 204 204 204")

function scale(x)
	return x * 2
end
assert(run(40, function(round, is_late)
	if is_late then
		scale = math.sqrt
	end
	return scale(16)
end) == "32 4 4 4")

local function inner(value)
	return value.field + 1
end
local line = debug.info(1, "l") - 2
assert(run(40, function(round, is_late)
	local _, result = pcall(function()
		return inner(if is_late then {} else { field = round }) + 0
	end)
	return if is_late then tostring(tonumber(result:match(":(%d+):")) == line) else result
end) == "38 true true true")

local function floor(x)
	return math.floor(x)
end
assert(run(40, function(round, is_late)
	if is_late then
		setfenv(floor, { math = { floor = math.ceil } })
	end
	return floor(1.5)
end) == "1 2 2 2")

-- Variadic arguments are read in place, whatever the count of parameters and arguments.
do
	local function pick(index, _, ...)
		local sum = 0
		for position = 1, select("#", ...) do
			sum += select(position, ...)
		end
		return sum, (select(index, ...))
	end
	for round = 1, 400 do
		local count, index = round % 5, if round > 350 then -1 else round % 3 + 1
		local is_ok, sum, picked = pcall(pick, index, unpack({ 0, 10, 20, 30 }, 1, count))
		local position = if index < 0 then count - 1 else index
		assert(is_ok == (position > 0))
		assert(
			not is_ok
				or sum == 5 * count * math.max(count - 1, 0)
					and picked == (position < count and position * 10 or nil)
		)
	end
end

-- Hot calls of `math.random` and `math.modf` give what the library's functions give through `pcall`.
do
	local function draw(call)
		math.randomseed(7)
		local results = {}
		for round = 1, 150 do
			local high = if round == 140 then 9.5 elseif round % 9 == 0 then 2 ^ 31 - 1 else round
			local number = if round == 145 then -1 / 0 else (round - 70) / 4
			table.insert(results, table.concat({ call(high, number) }, " "))
		end
		return table.concat(results, " ")
	end
	local function slowly(...)
		return select(2, pcall(...))
	end
	local direct = draw(function(high, number)
		math.random()
		local whole, fraction = math.modf(number)
		return math.random(), math.random(high), math.random(-2 ^ 31 + 1, high), math.random(-3, 3), whole, fraction
	end)
	assert(direct == draw(function(high, number)
		local random = math.random
		slowly(random)
		return slowly(random),
			slowly(random, high),
			slowly(random, -2 ^ 31 + 1, high),
			slowly(random, -3, 3),
			slowly(math.modf, number)
	end))
	for low = -150, 2 do
		assert(pcall(function()
			return math.random(low, 0)
		end) == (low <= 0))
	end
end

-- A local that only one branch captures keeps its value on the other.
do
	local count, kept = 0, {}
	local function pick(is_captured: boolean, value: number): number
		local result = value + 1
		if is_captured then
			kept.last = function()
				result = 5
			end
		end
		count += 1
		return result
	end
	for index = 1, 300 do
		assert(pick(index % 7 == 0, index) == index + 1)
	end
	assert(count == 300 and kept.last)
end

return "OK"
