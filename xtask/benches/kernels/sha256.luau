--!strict
-- SHA-256 over a buffer: chains of `bit32` operations.

local function fractions(count: number, power: number): { number }
	local words: { number } = {}
	local candidate = 1
	while #words < count do
		candidate += 1
		local prime = true
		for divisor = 2, candidate - 1 do
			prime = prime and candidate % divisor ~= 0
		end
		if prime then
			table.insert(words, math.floor(candidate ^ power % 1 * 2 ^ 32))
		end
	end
	return words
end

local INITIAL = fractions(8, 1 / 2)
local ROUND = fractions(64, 1 / 3)

local function compress(state: { number }, data: buffer, offset: number, w: { number })
	for i = 1, 16 do
		w[i] = bit32.byteswap(buffer.readu32(data, offset + (i - 1) * 4))
	end
	for i = 17, 64 do
		local x, y = w[i - 15], w[i - 2]
		local s0 = bit32.bxor(bit32.rrotate(x, 7), bit32.rrotate(x, 18), bit32.rshift(x, 3))
		local s1 = bit32.bxor(bit32.rrotate(y, 17), bit32.rrotate(y, 19), bit32.rshift(y, 10))
		w[i] = bit32.bor(w[i - 16] + s0 + w[i - 7] + s1, 0)
	end
	local a, b, c, d, e, f, g, h = table.unpack(state)
	for i = 1, 64 do
		local s1 = bit32.bxor(bit32.rrotate(e, 6), bit32.rrotate(e, 11), bit32.rrotate(e, 25))
		local choice = bit32.bxor(bit32.band(e, f), bit32.band(bit32.bnot(e), g))
		local s0 = bit32.bxor(bit32.rrotate(a, 2), bit32.rrotate(a, 13), bit32.rrotate(a, 22))
		local majority = bit32.bxor(bit32.band(a, b), bit32.band(a, c), bit32.band(b, c))
		local mixed = h + s1 + choice + ROUND[i] + w[i]
		h, g, f, e = g, f, e, (d + mixed) % 2 ^ 32
		d, c, b, a = c, b, a, (mixed + s0 + majority) % 2 ^ 32
	end
	for i, word in { a, b, c, d, e, f, g, h } do
		state[i] = (state[i] + word) % 2 ^ 32
	end
end

local function digest(message: string): string
	local size = (#message + 72) // 64 * 64
	local data = buffer.create(size)
	buffer.writestring(data, 0, message)
	buffer.writeu8(data, #message, 0x80)
	buffer.writeu32(data, size - 4, bit32.byteswap(#message * 8))
	local state, schedule = table.clone(INITIAL), table.create(64, 0)
	for offset = 0, size - 1, 64 do
		compress(state, data, offset, schedule)
	end
	return string.format(string.rep("%08x", 8), table.unpack(state))
end

local result = "abc"
for _ = 1, 10 do
	result = digest(string.rep(result, 1000))
end
print(result)
assert(result == "e868e972540ef4ad1ff827fd4c821588b9fedf98eb1a646f67fc8325253fc045", "wrong result")
