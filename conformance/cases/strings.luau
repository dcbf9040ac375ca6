-- The string library, through names, through methods, and through values.

local text = "the quick brown fox"
local library = { byte = string.byte, sub = string.sub }
for index = -25, 25 do
	local position = if index < 0 then #text + index + 1 else index
	local is_inside = position >= 1 and position <= #text
	assert(select("#", text:byte(index)) == (if is_inside then 1 else 0))
	assert(text:byte(index, index) == string.byte(text, index) and library.byte(text, index) == text:byte(index))
	assert(text:sub(index, index) == (if is_inside then string.char(text:byte(index)) else ""))
	assert(library.sub(text, 1, index) .. text:sub(math.max(position, 0) + 1) == text and text:len() == 19)
end
assert(string.char(104, 105, 0, 255) == "hi\0\255" and not pcall(string.char, 104, 256))

local haystack = string.rep("ab", 20) .. "abc"
assert(
	haystack:find("abc", 1, true) == 41 and haystack:find("abd", 1, true) == nil and haystack:find("", 44, true) == 44
)
assert(("ab"):find("abc", 1, true) == nil and ("a.b"):find(".", 1, true) == 2)
assert(text:match("(%a+) (%a+)", 5) == "quick" and text:match("()fox()") == 17 and text:match("^quick") == nil)
assert(("f(a(b)c)d"):match("%b()") == "(a(b)c)" and ("THE (x) y"):gsub("%f[%a]%a+", "<%0>") == "<THE> (<x>) <y>")
assert(text:gsub("%a+", { fox = "dog", the = false }) == "the quick brown dog" and ("abc"):gsub("", "-") == "-a-b-c-")
assert(select(2, pcall(string.find, "a", "[a")):find("malformed pattern %(missing '%]'%)"))
assert(select(2, pcall(string.gsub, "a", "a", "%2")):find("invalid capture index"))
assert(string.rep("a", 300):find(string.rep("a?", 5) .. "a-b") == nil)

assert(
	string.format("%5.2f|%-5d|%05X|%q|%s|%g", 3.14159, 42, 255, 'a"\n', "x", 1e20)
		== ' 3.14|42   |000FF|"a\\"\\\n"|x|1e+20'
)
assert(table.concat(("a,b,,c"):split(","), "|") == "a|b||c" and ("x"):rep(0) == "" and ("aB"):upper():reverse() == "BA")
assert(string.pack(">i2s1z", -2, "hi", "z") == "\255\254\2hiz\0" and string.unpack("<I3", "\1\2\3") == 0x030201)
assert(
	utf8.char(233, 0x20AC) == "é€"
		and utf8.len("é€") == 2
		and utf8.len("\xff") == nil
		and utf8.offset("é€x", 3) == 6
)
assert("a" < "b" and "a" < "a\0" and "Z" < "a" and not ("\255" < "a"))

assert(select(2, pcall(string.pack, "\xff")) == "invalid format option '\xff'")

return "OK"
