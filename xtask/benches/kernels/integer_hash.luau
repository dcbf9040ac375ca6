--!strict
-- 64-bit integers: a random generator, a hash over a buffer, a Bloom filter and modular powers.

local state = 0x2545F4914F6CDD1Di

local function nextRandom(): integer
	local x = state
	x = integer.bxor(x, integer.lshift(x, 13i))
	x = integer.bxor(x, integer.rshift(x, 7i))
	x = integer.bxor(x, integer.lshift(x, 17i))
	state = x
	return x
end

local function mix(hash: integer, word: integer): integer
	local product = integer.mul(integer.bxor(hash, word), 0x9E3779B97F4A7C15i)
	return integer.add(integer.lrotate(product, 29i), integer.rshift(product, 32i))
end

local function power(base: integer, exponent: integer, modulus: integer): integer
	local product = 1i
	while integer.gt(exponent, 0i) do
		if integer.btest(exponent, 1i) then
			product = integer.urem(integer.mul(product, base), modulus)
		end
		base = integer.urem(integer.mul(base, base), modulus)
		exponent = integer.rshift(exponent, 1i)
	end
	return product
end

local data = buffer.create(8 * 20000)
local filter = buffer.create(8 * 65536)
local hash, repeats = 0i, 0
for _ = 1, 40 do
	for offset = 0, buffer.len(data) - 8, 8 do
		buffer.writeinteger(data, offset, nextRandom())
	end
	for offset = 0, buffer.len(data) - 8, 8 do
		hash = mix(hash, buffer.readinteger(data, offset))
		local slot = integer.tonumber(integer.rshift(hash, 48i)) * 8
		local mask = integer.lshift(1i, integer.band(hash, 63i))
		local word = buffer.readinteger(filter, slot)
		if integer.btest(word, mask) then
			repeats += 1
		end
		buffer.writeinteger(filter, slot, integer.bor(word, mask))
	end
end

local probablePrimes = 0
for candidate = 2000000001, 2000040001, 2 do
	local modulus = integer.create(candidate) :: integer
	if power(2i, integer.sub(modulus, 1i), modulus) == 1i then
		probablePrimes += 1
	end
end

local result = `{hash} {repeats} {probablePrimes}`
print(result)
assert(result == "-6375825662826503316 71670 1886", "wrong result")
