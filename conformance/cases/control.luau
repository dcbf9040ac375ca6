-- Closures, variadic functions, errors and coroutines.

local getters = {}
for index = 1, 3 do
	local count = index
	getters[index] = function()
		count += 10
		return count
	end
	if index == 2 then
		continue
	end
	count = -count
end
assert(getters[1]() == 9 and getters[1]() == 19 and getters[2]() == 12 and getters[3]() == 7)

local function pass(...)
	return select("#", ...), ...
end
function fail(level)
	error("failed", level)
end
local line = debug.info(1, "l")
for round = 1, 20 do
	assert(pass() == 0 and pass(nil, nil) == 2 and pass(pass(1, 2)) == 3 and pass((pass(1, 2))) == 1)
	assert(#{ pass(1, 2), pass(1, 2) } == 4 and pass(table.unpack({ 1, 2, 3 })) == 3)
	local _, near = pcall(fail, 1)
	local _, far = pcall(function()
		fail(2)
	end)
	assert(tonumber(near:match(":(%d+): failed")) == line - 2 and tonumber(far:match(":(%d+):")) == line + 6)
	local thrown = {}
	assert(select(2, pcall(error, thrown)) == thrown and select(4, pcall(pcall, pass, round)) == round)
	local _, handled = xpcall(fail, function(message)
		return debug.info(3, "n") .. " " .. message
	end, 0)
	assert(handled == "fail failed", handled)
end

local function walk(depth)
	if depth == 0 then
		return coroutine.yield("leaf")
	end
	return select(2, assert(pcall(walk, depth - 1))) + walk(depth - 1)
end
local thread, leaves = coroutine.create(walk), 0
local _, result = coroutine.resume(thread, 5)
while coroutine.status(thread) == "suspended" do
	leaves += 1
	_, result = coroutine.resume(thread, leaves)
end
assert(leaves == 32 and result == 528 and select(2, coroutine.resume(thread)) == "cannot resume dead coroutine")

local function numbers(count)
	return coroutine.wrap(function()
		for number = 1, count do
			coroutine.yield(number, -number)
		end
	end)
end
local total = 0
for outer in numbers(6) do
	for inner, negated in numbers(outer) do
		total += inner * 2 + negated
	end
end
assert(total == 56)

local broken = coroutine.create(fail)
assert(not coroutine.resume(broken, 0) and select(2, coroutine.close(broken)) == "failed")

return "OK"
