-- Calls every library function with seeded arguments of every kind, and prints what comes of it.

local seed: number = tonumber((...)) or 1
local function random(count: number): number
	seed = seed * 16807 % 2147483647
	return seed % count + 1
end
local function pick(list: { any }): any
	return list[random(#list)]
end

local nan = 0 / 0
local SMALL = { 0, 1, 1, 2, 2, 3, 4, 5, 7, 8, 16, 31, 32, 33, 63, 64, -1, -2, -3, -9, 65, 97, 255, 256 }
local ODD =
	{ -0.0, 0.5, -0.5, 1.5, 2.5, -2.75, 1e-7, 123456.789, 1e15, 1e21, 1e300, 2 ^ 53, 5e-324, nan, 1 / 0, -1 / 0 }
local LARGE = { 2 ^ 31 - 1, -2 ^ 31, 2 ^ 31, 2 ^ 32 - 1, 2 ^ 32 + 5, -2 ^ 40, 0x10FFFF, 0x110000 }
local TEXTS =
	{ "", "a", "abc", "hello world", "a,b,,c", "\0x\0", "12", " 0x1F ", "1e2", "-7", "z9", "héé€", "\xff\xc0" }
local PATTERNS =
	{ "%a+", "(%w)(%w*)", "^h", "o$", ".-", "()", "[^%s,]*", "%bhd", "%f[%w]%w", "(l)%1", "[", "%", "(", "x*" }
local FORMATS =
	{ "%d", "%5.2f", "%s %s", "%q", "%x", "%-8.3s|", "%g", "%e", "%c", "%+i", "%*", "%%", "%", "%#o", "%99d", "%1" }
local PACKINGS = { "i4", "<i2I2", ">d", "z", "s1", "!4bi4", "c3", "f", "xB", "i17", "Xi4", "j", "i3", "l", "" }
local DATES = { "!*t", "!%Y-%m-%d %H:%M:%S", "!%a %b %j %U %p %%", "!%Q", "!%c %x %X" }
local INTEGERS = {
	0i,
	1i,
	2i,
	7i,
	-1i,
	-5i,
	63i,
	64i,
	255i,
	0x7FFFFFFFFFFFFFFFi,
	0x8000000000000000i,
	123456789012i,
}

local makers: { [string]: () -> any } = {}
local function from(list: { any }): () -> any
	return function(): any
		return pick(list)
	end
end
makers.i, makers.o, makers.l, makers.s = from(SMALL), from(ODD), from(LARGE), from(TEXTS)
makers.p, makers.f, makers.k, makers.d, makers.I =
	from(PATTERNS), from(FORMATS), from(PACKINGS), from(DATES), from(INTEGERS)
makers.B = from({ true, false })
function makers.n(): any
	return makers[pick({ "i", "i", "i", "o", "l" })]()
end
function makers.t(): any
	local list: any = {}
	for index = 1, random(7) - 1 do
		list[index] = makers[pick({ "i", "i", "s" })]()
	end
	list.key = if random(4) == 1 then true else nil
	return if random(12) == 1 then table.freeze(list) else list
end
function makers.b(): any
	return buffer.fromstring(string.rep("\1\130\3\255", random(5) - 1))
end
function makers.v(): any
	return vector.create(makers.n(), makers.i(), makers.i())
end
function makers.a(): any
	return if random(6) == 1 then nil else makers[pick({ "i", "o", "s", "s", "t", "B", "I", "v" })]()
end

local function show(value: any): string
	if type(value) == "table" then
		local parts = {}
		for key, item in value do
			table.insert(parts, `{show(key)}={show(item)}`)
		end
		return "{" .. table.concat(parts, ",") .. "}"
	elseif type(value) == "buffer" or type(value) == "string" then
		local text = if type(value) == "buffer" then buffer.tostring(value) else value
		-- The sign of a NaN depends on the processor, and addresses on the run.
		text = text:sub(1, 200):gsub("%-nan", "nan"):gsub(": 0x%x+", "")
		return (text:gsub("[^ -~]", string.byte))
	end
	return if type(value) == "function" then "function" else `{tostring(value)}:{type(value):sub(1, 1)}`
end

local function show_all(...: any): string
	local parts = {}
	for index = 1, math.min(select("#", ...), 20) do
		parts[index] = show((select(index, ...)))
	end
	return table.concat(parts, " ")
end

-- The kinds of argument that each function, or else its library, usually gets. Sizes stay small.
local USUAL: { [string]: string } = {
	math = "nnn",
	bit32 = "nnii",
	integer = "IIII",
	vector = "vvv",
	buffer = "bini",
	utf8 = "sii",
	string = "snn",
	table = "tiii",
	_G = "aaa",
	find = "spiB",
	match = "spi",
	gmatch = "sp",
	gsub = "spsi",
	format = "faa",
	pack = "kaa",
	packsize = "k",
	["string.unpack"] = "ksi",
	rep = "si",
	split = "ss",
	char = "nii",
	create = "iai",
	["vector.create"] = "nnn",
	["integer.create"] = "n",
	fromstring = "si",
	["vector.lerp"] = "vvn",
	copy = "bibii",
	writestring = "bisi",
	writeinteger = "biI",
	readstring = "bii",
	fill = "biii",
	writebits = "biin",
	concat = "tsii",
	["table.find"] = "tai",
	insert = "tia",
	sort = "t",
	move = "tiiit",
	date = "dl",
	tonumber = "si",
	select = "iaa",
	rawget = "ta",
	rawset = "taa",
	next = "ta",
	unpack = "tii",
	setmetatable = "tt",
	ldexp = "ni",
	random = "ii",
	noise = "ooi",
	difftime = "nn",
	["table.pack"] = "aaa",
	error = "si",
}
local NOT_REPEATABLE = "print clock time gcinfo collectgarbage require loadstring getfenv setfenv newproxy randomseed"
local libraries: { [string]: any } = {
	math = math,
	bit32 = bit32,
	integer = integer,
	vector = vector,
	buffer = buffer,
	utf8 = utf8,
	string = string,
	table = table,
	os = os,
	_G = getmetatable(getfenv()).__index,
}

local UNORDERED = " lshift rshift lrotate rrotate atan2 fmod ldexp pow difftime "
local function is_beyond(value: any, bound: number): boolean
	local number: number? = tonumber(if type(value) == "integer" then tostring(value) else value)
	return number ~= nil and not (math.abs(number) < bound)
end

-- The calls on which this project differs knowingly, as docs/compatibility.md says.
local function differs(name: string, a: any, b: any, c: any, d: any): boolean
	if string.find(UNORDERED, ` {name} `, 1, true) and not tonumber(a) and not tonumber(b) then
		return true
	elseif name == "extract" or name == "replace" then
		return name == "extract" and is_beyond(b, 2 ^ 30) or is_beyond(c, 2 ^ 30) or is_beyond(d, 2 ^ 30)
	elseif name == "difftime" then
		return is_beyond(a, 2 ^ 63) or is_beyond(b, 2 ^ 63)
	elseif name == "rawset" then
		return string.find(show(b), "-0", 1, true) ~= nil
	elseif name == "move" then
		return type(a) == "table" and is_beyond(c, #a + 1)
	end
	-- The peer is built with room for more results than upstream's command line has.
	return name == "unpack" and (is_beyond(b, 4000) or is_beyond(c, 4000))
end

local paths = {}
for library, members in libraries do
	for name, member in members do
		if type(member) == "function" and not string.find(` {NOT_REPEATABLE} `, ` {name} `, 1, true) then
			table.insert(paths, `{library}.{name}`)
		end
	end
end
table.sort(paths)
math.randomseed(seed)
for _, path in paths do
	local library, name = path:match("(.*)%.(.*)")
	local kinds = USUAL[path] or USUAL[name] or USUAL[library]
	for _ = 1, 60 do
		local arguments, count = {}, if random(3) == 1 then random(#kinds + 1) - 1 else #kinds
		count = if name == "date" then 2 else count
		for index = 1, count do
			local is_sized = name == "create" or name == "rep" or name == "move" or name == "date"
			arguments[index] = makers[if random(12) == 1 and not is_sized then "a" else kinds:sub(index, index)]()
		end
		if differs(name, unpack(arguments, 1, count)) then
			continue
		end
		local before = show_all(unpack(arguments, 1, count))
		print(
			path,
			before,
			"->",
			show_all(pcall(libraries[library][name], unpack(arguments, 1, count))),
			show(arguments[1])
		)
	end
end
