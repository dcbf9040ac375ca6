-- Deep nesting, runaway recursion and oversized allocations end in errors.

local function fails(expected, ...)
	local is_ok, message = pcall(...)
	assert(not is_ok and tostring(message):find(expected, 1, true), tostring(message))
end
local function compile(source)
	assert(loadstring(source))
end

for open, close in
	{ ["("] = ")", ["{"] = "}", ["- "] = "", ["function() return "] = " end", ["1 .. "] = "", ["f("] = ")" }
do
	fails("recursion depth", compile, "return " .. open:rep(5000) .. "1" .. close:rep(5000))
end
fails("recursion depth", compile, ("do "):rep(5000) .. ("end "):rep(5000))
fails("recursion depth", compile, "type T = " .. ("{"):rep(5000) .. "T" .. ("}"):rep(5000))
fails("Out of local registers", compile, ("local a = f() "):rep(300))
fails("Out of registers", compile, "f(" .. ("a, "):rep(300) .. "a)")

local function recurse(depth)
	return recurse(depth + 1) + 1
end
local function protect()
	error(select(2, pcall(protect)), 0)
end
local function nest()
	error(select(2, coroutine.resume(coroutine.create(nest))), 0)
end
local function replace()
	return ("a"):gsub(".", replace)
end
local function order()
	table.sort({ 1, 2 }, order)
end
fails("stack overflow", recurse, 1)
fails("stack overflow", protect)
fails("stack overflow", nest)
fails("stack overflow", replace)
fails("stack overflow", order)
fails(
	"stack overflow",
	tostring,
	setmetatable({}, {
		__tostring = function(self)
			return tostring(self)
		end,
	})
)
fails("too complex", string.find, ("a"):rep(300), ("a?"):rep(300) .. "b")
assert(not xpcall(recurse, recurse, 1))

fails("too large", string.rep, "ab", 2 ^ 30)
fails("table overflow", table.create, 2 ^ 30)
fails("block too big", buffer.create, 2 ^ 30 + 1)
fails("too many results", unpack, {}, 1, 1e7)

return "OK"
