--!strict
-- The table library and iteration: stacks, queues, copies, searches and custom iterators.

local function map<T, U>(list: { T }, change: (T) -> U): { U }
	local mapped = table.create(#list)
	for i, item in list do
		mapped[i] = change(item)
	end
	return mapped
end

local function filter<T>(list: { T }, keep: (T) -> boolean): { T }
	local kept = {}
	for _, item in list do
		if keep(item) then
			table.insert(kept, item)
		end
	end
	return kept
end

local function stepBack(list: { number }, index: number): (number?, number)
	if index > 1 then
		return index - 1, list[index - 1]
	end
	return nil, 0
end

local Reversed = {
	__iter = function(self: { list: { number } })
		return stepBack, self.list, #self.list + 1
	end,
}

local total = 0
local scratch: { number } = {}
for round = 1, 3000 do
	local list: { number } = {}
	for i = 1, 100 + round % 50 do
		list[#list + 1] = i * round % 251
	end
	local odd = filter(
		map(list, function(n: number): number
			return n * 3
		end),
		function(n: number): boolean
			return n % 2 == 1
		end
	)
	local queue = table.clone(list)
	table.move(odd, 1, #odd, #queue + 1, queue)
	for i = 1, 30 do
		table.insert(queue, i * 2, table.remove(queue, 1) :: number)
		total += table.find(queue, i) or 0
	end
	table.clear(scratch)
	while #queue > 40 do
		table.insert(scratch, table.remove(queue) :: number)
	end
	for index, value in setmetatable({ list = scratch }, Reversed) :: any do
		total += index * value % 7
	end
	total += math.max(table.unpack(queue)) + table.pack(table.unpack(queue, 1, round % 9)).n
end

local result = tostring(total)
print(result)
assert(result == "5106775", "wrong result")
