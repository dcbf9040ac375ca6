--!strict
-- Byte loops over buffers: CRC-32, Adler-32, Base64 and a stream of bit fields. A short run.

local crcTable: { number } = table.create(256, 0)
for byte = 0, 255 do
	local crc = byte
	for _ = 1, 8 do
		crc = if bit32.btest(crc, 1) then bit32.bxor(0xEDB88320, bit32.rshift(crc, 1)) else bit32.rshift(crc, 1)
	end
	crcTable[byte + 1] = crc
end

local function crc32(data: buffer): number
	local crc = 0xFFFFFFFF
	for i = 0, buffer.len(data) - 1 do
		local index = bit32.band(bit32.bxor(crc, buffer.readu8(data, i)), 255)
		crc = bit32.bxor(crcTable[index + 1], bit32.rshift(crc, 8))
	end
	return bit32.bnot(crc)
end

local function adler32(data: buffer): number
	local low, high = 1, 0
	for i = 0, buffer.len(data) - 1 do
		low = (low + buffer.readu8(data, i)) % 65521
		high = (high + low) % 65521
	end
	return high * 65536 + low
end

local ALPHABET = buffer.fromstring("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/")

local function base64(data: buffer): buffer
	local groups = buffer.len(data) // 3
	local text = buffer.create(groups * 4)
	for group = 0, groups - 1 do
		local bits = bit32.lshift(buffer.readu8(data, group * 3), 16)
			+ bit32.lshift(buffer.readu8(data, group * 3 + 1), 8)
			+ buffer.readu8(data, group * 3 + 2)
		for digit = 0, 3 do
			buffer.writeu8(text, group * 4 + digit, buffer.readu8(ALPHABET, bit32.extract(bits, 18 - digit * 6, 6)))
		end
	end
	return text
end

assert(crc32(buffer.fromstring("123456789")) == 0xCBF43926)

local data = buffer.create(90000)
local position, value = 0, 1
while position + 32 <= buffer.len(data) * 8 do
	value = value * 16807 % 2147483647
	local width = 32 - bit32.countlz(value % 5000 + 1)
	buffer.writebits(data, position, width, value)
	position += width
end
local text = base64(data)

local result = string.format("%08x %08x", crc32(text), adler32(text))
print(result)
assert(result == "e30173e6 6b7ccc79", "wrong result")
