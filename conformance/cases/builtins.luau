-- A built-in that is called by name, which the interpreter and native code each do in a way of
-- their own, gives what the library's function gives, also for arguments at the edges.

local CALLS = {
	["math.abs math.floor math.ceil math.round math.sign math.sqrt math.modf math.frexp"] = { "3" },
	["math.min math.max math.fmod math.pow math.ldexp math.log"] = { "3", "2" },
	["math.clamp math.lerp bit32.extract"] = { "1234567", "2", "3" },
	["bit32.bnot bit32.countlz bit32.countrz bit32.byteswap integer.create string.char"] = { "72" },
	["bit32.band bit32.btest bit32.extract bit32.lrotate bit32.rrotate"] = { "1234567", "2" },
	["bit32.lshift bit32.rshift bit32.arshift"] = { "1234567", "2" },
	["bit32.replace"] = { "1234567", "1", "2", "3" },
	["buffer.readu8 buffer.readf64"] = { "filled()", "1" },
	["buffer.writeu8 buffer.writeu32 buffer.writef32"] = { "filled()", "1", "7" },
	["string.byte string.sub"] = { "'abcdef'", "2", "3" },
	["string.byte select"] = { "'1'", "1" },
	["rawget table.unpack"] = { "{ 4, 5, 6 }", "2" },
}
local EDGES = { "0/0", "1/0", "-1/0", "-0", "-0.5", "-1", "31.5", "32", "2^32+1", "-2^63", "2^63", "'1'", "nil" }

local last
local function filled()
	last = buffer.fromstring("0123456789")
	return last
end

local function outcome(is_ok, ...)
	local texts = { tostring(is_ok), buffer.tostring(last) }
	for index = 1, if is_ok then select("#", ...) else 0 do
		table.insert(texts, tostring((select(index, ...))))
	end
	return table.concat(texts, " ")
end

local function check(name, usual, place, edge)
	local odd, names = table.clone(usual), table.move({ "a", "b", "c", "d" }, 1, #usual, 1, {})
	local mixed = table.clone(names)
	odd[place], mixed[place] = edge, edge
	local parameters = table.concat(names, ",")
	local library, get_usual, get_odd, with_variable, with_constant = assert(loadstring(`\z
		local filled = ...\n\z
		return {name},\n\z
			function() return {table.concat(
		usual,
		","
	)} end,\n\z
			function() return {table.concat(odd, ",")} end,\n\z
			function({parameters}) local x, y = {name}({parameters}) return x, y end,\n\z
			function({parameters}) local x = {name}({table.concat(
		mixed,
		","
	)}) return x end`))(filled)
	local function first(...)
		return (library(...))
	end
	local function first_two(...)
		local x, y = library(...)
		return x, y
	end
	with_variable(get_usual())
	for direct, indirect in { [with_variable] = first_two, [with_constant] = first } do
		local actual, expected = outcome(pcall(direct, get_odd())), outcome(pcall(indirect, get_odd()))
		assert(actual == expected, `{name}({table.concat(odd, ", ")}) gave {actual}, not {expected}`)
	end
end

filled()
for names, usual in CALLS do
	for name in string.gmatch(names, "%S+") do
		for place in usual do
			for _, edge in EDGES do
				check(name, usual, place, edge)
			end
		end
	end
end

return "OK"
