-- `table.sort` on numbers, strings and records, beside a merge sort written in Lua.

local seed = 3
local function random(n)
	seed = seed * 16807 % 2147483647
	return seed % n
end

local function mergeSort(list, before)
	if #list < 2 then
		return list
	end
	local left, right = {}, {}
	for i, item in ipairs(list) do
		table.insert(i <= #list / 2 and left or right, item)
	end
	left, right = mergeSort(left, before), mergeSort(right, before)
	local merged, i, j = {}, 1, 1
	for k = 1, #list do
		if right[j] == nil or (left[i] ~= nil and not before(right[j], left[i])) then
			merged[k], i = left[i], i + 1
		else
			merged[k], j = right[j], j + 1
		end
	end
	return merged
end

local function byScore(a, b)
	if a.score ~= b.score then
		return a.score > b.score
	end
	return a.id < b.id
end

local numbers, names, records = {}, {}, {}
for i = 1, 120000 do
	numbers[i] = random(1000000)
end
for i = 1, 30000 do
	names[i] = "player" .. random(1000000)
	records[i] = { id = i, score = random(500) }
end

local merged = mergeSort(records, byScore)
table.sort(numbers)
table.sort(names)
table.sort(records, byScore)

local hash = 0
for i = 1, #records do
	assert(records[i] == merged[i])
	hash = (hash * 31 + records[i].id + numbers[i * 4] + names[i]:byte(-1)) % 1000000007
end

local result = hash .. " " .. names[15000]
print(result)
assert(result == "428657620 player552611", "wrong result")
