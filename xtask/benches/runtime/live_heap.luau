--!strict
-- The collector under a large live heap: old objects point at new ones, beside a weak cache.

type Record = { id: number, position: { number }, label: string? }

local COUNT = 250000

local function record(id: number): Record
	return { id = id, position = { id % 100, id % 37 }, label = if id % 8 == 0 then `record {id}` else nil }
end

local records: { Record } = {}
for id = 1, COUNT do
	records[id] = record(id)
end

local notes: { [Record]: number } = setmetatable({}, { __mode = "k" }) :: any
local seed = 9
for id = COUNT + 1, COUNT * 3 do
	seed = seed * 16807 % 2147483647
	local slot = seed % COUNT + 1
	if id % 3 == 0 then
		records[slot].position = { id % 11, slot % 13 }
	else
		records[slot] = record(id)
	end
	if id % 50 == 0 then
		notes[records[slot]] = id % 9
	end
end

local total, noted = 0, 0
for _, item in records do
	total += item.id % 1000 + item.position[1] + #(item.label or "")
	noted += notes[item] or 0
end

local result = `{total} {noted}`
print(result)
assert(result == "134372796 21875", "wrong result")
