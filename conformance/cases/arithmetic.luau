-- Operators on numbers, at run time and folded, and the text of numbers.

local function same(a, b)
	return tostring(a) == tostring(b)
end
local function opaque(value)
	return (select(1, value))
end

for _ = 1, 20 do
	assert(opaque(7) // 2 == 3 and opaque(-7) // 2 == -4 and 7 // opaque(-2) == -4)
	assert(opaque(7) % -3 == -2 and opaque(-7) % 3 == 2 and opaque(5.5) % 2 == 1.5)
	assert(same(opaque(5) % 0, "nan") and same(opaque(1) // 0, "inf") and same(-opaque(0), "-0"))
	assert(same(opaque(0) * -1, "-0") and same(opaque(-4) % 2, "0") and same(opaque(0) / -5, "-0"))
	assert(opaque(2) ^ 10 == 1024 and opaque(9) ^ 0.5 == 3 and -opaque(2) ^ 2 == -4 and 2 ^ opaque(3) ^ 2 == 512)
	assert(opaque("10") + 5 == 15 and opaque("0x10") * "2" == 32 and opaque(1) .. 2 == "12")
	assert(opaque(2 ^ 53) + 1 == 2 ^ 53 and opaque(2 ^ 31) * 2 ^ 31 == 2 ^ 62)
	local nan = opaque(0) / 0
	assert(nan ~= nan and not (nan < 1) and not (nan >= 1) and math.max(1, nan) == 1)
	assert(
		bit32.band(opaque(-1), 0xff) == 255 and bit32.lshift(opaque(1), 32) == 0 and bit32.bnot(opaque(0)) == 2 ^ 32 - 1
	)
	assert(bit32.arshift(opaque(2 ^ 31), 31) == 2 ^ 32 - 1 and bit32.extract(opaque(0xabcd), 4, 8) == 0xbc)
	assert(math.round(opaque(-2.5)) == -3 and math.round(opaque(0.49999999999999994)) == 0)
	local whole, part = math.modf(opaque(3.25))
	assert(whole == 3 and part == 0.25 and same(select(2, math.modf(opaque(-2))), "-0"))
	assert(integer.add(opaque(0x7FFFFFFFFFFFFFFFi), 1i) == 0x8000000000000000i and opaque(1i) ~= 1)
end

for text, number in
	{
		["1"] = 1,
		["10"] = 10,
		["99999999"] = 99999999,
		["100000000"] = 1e8,
		["10203040"] = 10203040,
		["-12"] = -12,
		["0.1"] = 0.1,
		["0.00001"] = 1e-5,
		["1e-07"] = 1e-7,
		["1e+21"] = 1e21,
		["100000000000000000000"] = 1e20,
		["0.30000000000000004"] = 0.1 + 0.2,
		["5e-324"] = 5e-324,
	}
do
	assert(tostring(number) == text and `{number}` == text and "" .. number == text and tonumber(text) == number, text)
end
for number = 1, 99999999, 999983 do
	assert(tostring(number) == string.format("%d", number))
end

local v = opaque(vector.create(1, 2, 3))
assert(v + v == v * 2 and -v / 2 == vector.create(-0.5, -1, -1.5) and v // 2 == vector.create(0, 1, 1) and v.Z == 3)
assert(vector.angle(vector.create(0, 33, 65), vector.create(32, 1, 5)) == 1.4186524873058668)
assert(select(
	2,
	pcall(function()
		return v % 2
	end)
):find("attempt to perform arithmetic %(mod%) on vector and number"))

assert(tostring(os.difftime(-0.5, 0)) == "0")

return "OK"
