-- Changes tables in seeded ways, and prints their order of traversal and their lengths.

local seed: number = tonumber((...)) or 1
local function random(count: number): number
	seed = seed * 16807 % 2147483647
	return seed % count + 1
end

-- When the collector lets go of a removed key, that key may come back in another place.
local NAMES: { string } = {}
for index = 1, 60 do
	NAMES[index] = string.char(96 + index % 26 + 1):rep(index // 26 + 1)
end

local function change(t: any, style: number, range: number)
	local kind = if random(4) == 1 then random(9) else style
	local value = if random(6) == 1 and kind ~= 2 and kind ~= 6 then nil else random(100)
	if kind == 1 then
		t[random(range)] = value
	elseif kind == 2 then
		t[NAMES[random(math.min(range, 60))]] = value
	elseif kind == 3 then
		t[random(range) - 3 + (if random(5) == 1 then 0.5 else 0)] = value
	elseif kind == 4 then
		t[random(range) * 3] = value
	elseif kind == 5 then
		t[random(2) == 1] = value
	elseif kind == 6 then
		local which = random(5)
		if which == 1 then
			t.x = value
		elseif which == 2 then
			t.y = value
		elseif which == 3 then
			t.name = value
		else
			t.parent, t.size = value, value
		end
	else
		local length = 0
		while t[length + 1] do
			length += 1
		end
		t[if kind == 7 then math.max(length, 1) else length + 1] = if kind == 7 then nil else value
	end
end

for round = 1, 1500 do
	local starts: { any } =
		{ {}, { 1, 2, 3 }, { x = 1, y = 2 }, { 1, name = 2 }, table.create(5), { [0] = 1 }, table.pack(1, 2) }
	local t, style, range = starts[random(#starts)], random(9), ({ 4, 12, 40, 300 })[random(4)]
	for _ = 1, random(range * 2) do
		change(t, style, range)
	end
	local copy, keys, copied = {}, {}, {}
	for key, value in table.clone(t) do
		table.insert(keys, tostring(key))
		copy[key] = value
	end
	for key in copy do
		table.insert(copied, tostring(key))
	end
	print(round, #copy, table.concat(keys, " "), "|", table.concat(copied, " "))
end
