-- Tables as maps: growth, deletion and traversal with string, sparse number and table keys.

local seed = 5
local function random(n)
	seed = seed * 16807 % 2147483647
	return seed % n + 1
end

local words = {}
for i = 1, 20000 do
	words[i] = string.char(96 + random(26), 96 + random(26)) .. i
end

local counts = {}
for _ = 1, 600000 do
	local word = words[random(random(#words))]
	counts[word] = (counts[word] or 0) + 1
end
local weight = 0
for _ = 1, 20 do
	for word, count in pairs(counts) do
		weight = weight + #word * count
	end
end

-- The game of life on an unbounded grid, which builds two sparse maps a generation.
local ROW = 4096
local AROUND = { -ROW - 1, -ROW, -ROW + 1, -1, 1, ROW - 1, ROW, ROW + 1 }
local cells = {}
for _ = 1, 900 do
	cells[(2000 + random(45)) * ROW + 2000 + random(45)] = true
end
for _ = 1, 250 do
	local neighbours, born = {}, {}
	for cell in pairs(cells) do
		for i = 1, 8 do
			local other = cell + AROUND[i]
			neighbours[other] = (neighbours[other] or 0) + 1
		end
	end
	for cell, count in pairs(neighbours) do
		if count == 3 or (count == 2 and cells[cell]) then
			born[cell] = true
		end
	end
	cells = born
end

local objects, members = {}, {}
for i = 1, 5000 do
	objects[i] = {}
end
for i = 1, 500000 do
	local object = objects[random(#objects)]
	members[object] = not members[object] and i or nil
end

local function size(map)
	local count, key = 0, next(map)
	while key ~= nil do
		count, key = count + 1, next(map, key)
	end
	return count
end

local result = table.concat({ weight, size(counts), size(cells), size(members) }, " ")
print(result)
assert(result == "71046500 19350 204 2556", "wrong result")
