--!strict
-- Binary and Unicode text: `string.pack`, `string.byte`, `string.char` and `utf8`. A short run.

local ALPHABETS = { 0x61, 0x3B1, 0x430, 0x3042, 0x1F600 }

local function word(id: number): string
	local codes: { number } = {}
	for i = 1, 3 + id % 6 do
		codes[i] = ALPHABETS[id % #ALPHABETS + 1] + id * i % 20
	end
	return utf8.char(table.unpack(codes))
end

local function scramble(text: string): string
	local pieces: { string } = {}
	for i = 1, #text, 2 do
		local a, b = string.byte(text, i, i + 1)
		table.insert(pieces, if b then string.char(b, a) else string.char(a))
	end
	return table.concat(pieces)
end

local FORMAT = "<I4i2ds1"
local packets: { string } = {}
for id = 1, 4000 do
	packets[id] = string.pack(FORMAT, id, id % 200 - 100, id / 4, scramble(word(id)))
end
local stream = table.concat(packets)

local position, numbers, letters = 1, 0, 0
while position <= #stream do
	local id, delta, weight, scrambled, after = string.unpack(FORMAT, stream, position)
	local text = scramble(scrambled)
	numbers += id + delta + weight
	for offset, code in utf8.codes(text) do
		letters += code % 97 + offset
	end
	letters += (utf8.len(text) or 0) + utf8.codepoint(text, utf8.offset(text, -1)) % 5
	position = after
end

local result = `{#stream} {numbers} {letters}`
print(result)
assert(result == "112800 10000500 1029666", "wrong result")
