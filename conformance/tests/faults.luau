-- Allocates in many ways, and passes on every error that is not its own.

local function own(is_ok, message)
	if is_ok or not string.find(message, "mine", 1, true) then
		error(message, 0)
	end
	return #message
end

local Point = {}
Point.__index = Point
function Point.new(x, y)
	return setmetatable({ x = x, y = y }, Point)
end
function Point.__add(a, b)
	return Point.new(a.x + b.x, a.y + b.y)
end
function Point.__concat(a, b)
	return tostring(a) .. tostring(b)
end
function Point:__tostring()
	return `({self.x}, {self.y})`
end

local function deep(depth, ...)
	return if depth == 0 then select("#", ...) else deep(depth - 1, depth, ...) + 0
end

local list, map, total = {}, {}, Point.new(0, 0)
for index = 1, 20 do
	local name = "key" .. index
	list[index], map[name], map[index + 0.5] = name, { index }, function()
		return name
	end
	total += Point.new(index, 1)
	total[name] = index
end
table.insert(list, 1, string.rep("z", 600))
table.sort(list, function(a, b)
	return a:reverse() < b:reverse()
end)
local copy = table.move(table.clone(list), 1, 21, 30, table.create(3, "x"))
local text = table.concat(list, ","):upper():gsub("%d+", function(digits)
	return string.format("<%5.1f>", tonumber(digits))
end)
local words = 0
for letters, rest in text:sub(1, 60):gmatch("(%a+)(%A*)") do
	words += #table.pack(letters, rest:split("."))
end
local bytes = buffer.fromstring(string.pack("s2 d", text, 1.5))
local packed = string.unpack("s2", buffer.tostring(bytes))

local thread = coroutine.create(function(first)
	local captured = { first }
	local second = coroutine.yield(function()
		return captured
	end)
	error(`mine {second} {deep(30)}`)
end)
local is_ok, getter = coroutine.resume(thread, utf8.char(955, 8364))
if not is_ok then
	error(getter, 0)
end
local failures = own(coroutine.resume(thread, total .. "!"))
failures += own(pcall(error, "mine " .. #copy))
failures += own(pcall(function()
	return map.absent.mine
end))
local weak = setmetatable({ {}, newproxy(true) }, { __mode = "v" })
local chunk, fault = loadstring("local a = ... return function() return { a, 'constant', math.pi } end")
if not chunk then
	error(fault, 0)
end

local trace = debug.traceback("here")
return `{#packed} {words} {failures} {getter()[1]} {chunk(7)()[1]} {trace:sub(1, 4)} {os.date("!%Y", 0)} {type(weak)}`
