--!strict
-- Makes strings: interpolation, `..`, `format`, `table.concat`, slicing and number conversion.

local NAMES = { "sword", "shield", "potion", "scroll", "lantern", "rope" }

local function titleCase(word: string): string
	return word:sub(1, 1):upper() .. word:sub(2)
end

local function withCommas(amount: number): string
	local digits, grouped = tostring(amount), ""
	while #digits > 3 do
		grouped = "," .. digits:sub(-3) .. grouped
		digits = digits:sub(1, -4)
	end
	return digits .. grouped
end

local bytes, total = 0, 0
for page = 1, 500 do
	local rows: { string } = {}
	local summary = ""
	for row = 1, 100 do
		local id = page * 100 + row
		local name = titleCase(NAMES[id % #NAMES + 1])
		local cells = {
			`{name} #{id}`,
			tostring(id / 7),
			string.format("%-10s|%5d|%8.2f|%x", name, row, id / 3, id),
			withCommas(id * 7919),
			string.rep("*", id % 6),
		}
		table.insert(rows, table.concat(cells, ";"))
		summary ..= name:lower():reverse() .. row .. " "
	end
	for _, row in table.concat(rows, "\n"):split("\n") do
		total += tonumber(row:split(";")[2]) or 0
		bytes += #row
	end
	for i = 1, #summary do
		if summary:sub(i, i) == "o" then
			bytes += 1
		end
	end
end

local result = string.format("%d %.3f", bytes, total)
print(result)
assert(result == "3792006 179289285.714", "wrong result")
