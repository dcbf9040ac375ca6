-- Growth, order of traversal and lengths. The orders are upstream's.

local function keys(t)
	local found = {}
	for key in t do
		table.insert(found, tostring(key))
	end
	return table.concat(found, " ")
end

for _ = 1, 10 do
	local record = { name = 1, size = 2, parent = 3 }
	record.x, record.y = 4, 5
	local copy, counted = {}, {}
	for key, value in record do
		copy[key] = value
	end
	for index = 0, 5 do
		counted[index] = index
	end
	assert(keys(record) == "y x name parent size", keys(record))
	assert(keys(copy) == "y x name parent size", keys(copy))
	assert(keys(counted) == "1 2 3 4 5 0" and #counted == 5)
	assert(
		keys({ [10] = 1, [20] = 1, [0.5] = 1, [true] = 1 }) == "10 20 true 0.5",
		keys({ [10] = 1, [20] = 1, [0.5] = 1, [true] = 1 })
	)
	assert(keys(table.clone(record)) == keys(record))
end

-- A sparse array whose growth leaves more keys for the hash part than a shape can have.
local sparse, total = table.create(256), 0
for index = 1, 256 do
	sparse[index] = if index <= 4 or index > 180 then index else nil
end
sparse[257] = 257
for key, value in sparse do
	assert(key == value)
	total += 1
end
assert(total == 81)

local stack = {}
for round = 1, 40 do
	table.insert(stack, round)
	stack[#stack + 1] = -round
	assert(table.remove(stack) == -round and #stack == round)
end
for round = 40, 1, -1 do
	assert(table.remove(stack) == round)
end
assert(select("#", table.remove(stack)) == 0 and #stack == 0)
assert(not pcall(table.remove, table.freeze({ 1 })))

local words = {}
for index = 1, 60 do
	local set = {}
	for other = 1, 12 do
		set["w" .. index * other % 97] = other
	end
	words[index] = set
end
assert(words[5].w35 == 7 and words[60]["w" .. 720 % 97] == 12)

local shrinking = { 1, 2, 3, a = 1, b = 2, c = 3 }
for key in shrinking do
	shrinking[key] = nil
end
assert(next(shrinking) == nil)

local people = {}
for index = 1, 12 do
	people[index] = { id = index, age = index % 3 }
end
table.sort(people, function(a, b)
	return a.age < b.age
end)
local ids = {}
for index, person in people do
	ids[index] = person.id
end
assert(table.concat(ids, " ") == "12 9 3 6 1 4 7 10 2 8 11 5", table.concat(ids, " "))

return "OK"
