-- Coroutine switches and creation: a pipeline, a recursive generator and many short tasks.

local function stage(source, change)
	return coroutine.wrap(function()
		for value in source do
			coroutine.yield(change(value))
		end
	end)
end

local source = coroutine.wrap(function()
	for i = 1, 150000 do
		coroutine.yield(i)
	end
end)
for factor = 2, 5 do
	source = stage(source, function(value)
		return value * factor % 1009
	end)
end
local piped = 0
for value in source do
	piped = piped + value
end

local function subsets(next, last, sum)
	if next > last then
		coroutine.yield(sum)
	else
		subsets(next + 1, last, sum)
		subsets(next + 1, last, sum + next)
	end
end
local hits = 0
for sum in
	coroutine.wrap(function()
		subsets(1, 17, 0)
	end)
do
	if sum == 70 then
		hits = hits + 1
	end
end

local function task(steps)
	local received = 0
	for step = 1, steps do
		received = received + coroutine.yield(step, received)
	end
	return received
end
local finished = 0
for _ = 1, 200 do
	local tasks = {}
	for i = 1, 200 do
		tasks[i] = coroutine.create(task)
	end
	while #tasks > 0 do
		local waiting = {}
		for i, thread in ipairs(tasks) do
			local _, value = coroutine.resume(thread, i % 7)
			if coroutine.status(thread) == "dead" then
				finished = finished + value
			else
				waiting[#waiting + 1] = thread
			end
		end
		tasks = waiting
	end
end

local result = piped .. " " .. hits .. " " .. finished
print(result)
assert(result == "75599679 2310 356800", "wrong result")
