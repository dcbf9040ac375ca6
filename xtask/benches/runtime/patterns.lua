-- Searches and rewrites a server log with `find`, `match`, `gmatch` and `gsub`.

local seed = 11
local function pick(list)
	seed = seed * 16807 % 2147483647
	return list[seed % #list + 1]
end

local lines = {}
for i = 1, 4000 do
	lines[i] = string.format(
		'  2020-%02d-%02d [%s] user=%s "%s /%s/%d?q=a%%20b" (took %dms (cache %s))  ',
		i % 12 + 1,
		i % 28 + 1,
		pick({ "INFO", "WARN", "ERROR", "DEBUG" }),
		pick({ "ada_1", "brook", "cyan42", "dune", "elm_tree" }),
		pick({ "GET", "POST", "DELETE" }),
		pick({ "items", "users/profile", "search", "static/img" }),
		seed % 9973,
		seed % 700,
		pick({ "hit", "miss" })
	)
end
local log = table.concat(lines, "\n")

local function unescape(hex)
	return string.char(tonumber(hex, 16))
end

local time, errors, words, bytes = 0, 0, 0, 0
for _ = 1, 5 do
	for line in log:gmatch("[^\n]+") do
		line = line:match("^%s*(.-)%s*$")
		local month, day, level = line:match("^%d+%-(%d%d)%-(%d%d) %[(%u+)%]")
		if level == "ERROR" or line:find("cache miss", 1, true) then
			errors = errors + tonumber(month) + tonumber(day)
		end
		time = time + tonumber(line:match("%b()"):match("(%d+)ms"))
		local _, _, path = line:find('"%u+ ([^"]*)"')
		bytes = bytes + #path:gsub("%%(%x%x)", unescape):upper()
	end
	for _ in log:gmatch("%f[%a]%a+") do
		words = words + 1
	end
	bytes = bytes + #log:gsub("(%w+)=([%w_]+)", "%2:%1") + #log:gsub("%u+", { GET = "read", POST = "write" })
end

local result = table.concat({ time, errors, words, bytes }, " ")
print(result)
assert(result == "7033050 264620 253990 4028660", "wrong result")
