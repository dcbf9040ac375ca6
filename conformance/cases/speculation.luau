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

return "OK"
