-- Dynamic programming on rows of numbers: edit distance and a knapsack. A short run.

local seed = 7
local function random(n)
	seed = seed * 16807 % 2147483647
	return seed % n + 1
end

local function strand(length)
	local letters = {}
	for i = 1, length do
		local pick = random(4)
		letters[i] = string.sub("ACGT", pick, pick)
	end
	return table.concat(letters)
end

local function distance(a, b)
	local previous, current = {}, {}
	for j = 0, #b do
		previous[j] = j
	end
	for i = 1, #a do
		current[0] = i
		local letter = a:byte(i)
		for j = 1, #b do
			local cost = letter == string.byte(b, j) and 0 or 1
			current[j] = math.min(previous[j] + 1, current[j - 1] + 1, previous[j - 1] + cost)
		end
		previous, current = current, previous
	end
	return previous[#b]
end

local function knapsack(items, capacity)
	local best = {}
	for room = 0, capacity do
		best[room] = 0
	end
	for _ = 1, items do
		local weight, value = random(90), random(500)
		for room = capacity, weight, -1 do
			best[room] = math.max(best[room], best[room - weight] + value)
		end
	end
	return best[capacity]
end

local result = distance(strand(500), strand(520)) .. " " .. knapsack(150, 2000)
print(result)
assert(result == "268 23769", "wrong result")
