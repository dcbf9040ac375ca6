-- Compressors with their decoders: LZ77 with Huffman codes, block sorting, LZW, and ranks by context.

local seed = 42
local function random(count)
	seed = seed * 16807 % 2147483647
	return seed % count + 1
end
local function pick(list)
	return list[random(#list)]
end

local function class(parent)
	local new = {}
	new.__index = new
	function new.new(...)
		local self = setmetatable({}, new)
		self:init(...)
		return self
	end
	return setmetatable(new, parent)
end

local function digest(text, hash)
	for index = 1, #text do
		hash = (hash * 31 + text:byte(index)) % 1000000007
	end
	return hash
end

local POWERS = { [0] = 1 }
for bits = 1, 32 do
	POWERS[bits] = POWERS[bits - 1] * 2
end

local function to_bytes(text)
	local bytes = {}
	for index = 1, #text do
		bytes[index] = text:byte(index)
	end
	return bytes
end

local function to_text(bytes)
	local parts = {}
	for first = 1, #bytes, 200 do
		parts[#parts + 1] = string.char(unpack(bytes, first, math.min(first + 199, #bytes)))
	end
	return table.concat(parts)
end

local Writer = class()

function Writer:init()
	self.bytes = {}
	self.pending = 0
	self.count = 0
end

function Writer:write(value, bits)
	self.pending = self.pending * POWERS[bits] + value
	self.count = self.count + bits
	while self.count >= 8 do
		self.count = self.count - 8
		local rest = self.pending % POWERS[self.count]
		self.bytes[#self.bytes + 1] = (self.pending - rest) / POWERS[self.count]
		self.pending = rest
	end
end

function Writer:finish()
	self:write(0, 7)
	return to_text(self.bytes)
end

local Reader = class()

function Reader:init(text)
	self.text = text
	self.position = 0
	self.pending = 0
	self.count = 0
end

function Reader:read(bits)
	while self.count < bits do
		self.position = self.position + 1
		self.pending = self.pending * 256 + self.text:byte(self.position)
		self.count = self.count + 8
	end
	self.count = self.count - bits
	local value = math.floor(self.pending / POWERS[self.count])
	self.pending = self.pending % POWERS[self.count]
	return value
end

local Heap = class()

function Heap:init(precedes)
	self.items = {}
	self.precedes = precedes
end

function Heap:push(item)
	local items, index = self.items, #self.items + 1
	while index > 1 and self.precedes(item, items[math.floor(index / 2)]) do
		items[index] = items[math.floor(index / 2)]
		index = math.floor(index / 2)
	end
	items[index] = item
end

function Heap:pop()
	local items = self.items
	local first, last, index = items[1], table.remove(items), 1
	while #items > 0 do
		local child = index * 2
		if child < #items and self.precedes(items[child + 1], items[child]) then
			child = child + 1
		end
		if child > #items or not self.precedes(items[child], last) then
			items[index] = last
			break
		end
		items[index] = items[child]
		index = child
	end
	return first
end

local Huffman = class()

function Huffman:init(root)
	self.root = root
	self.codes = {}
	self:assign(root, 0, 0)
end

function Huffman:assign(node, code, bits)
	if node.symbol then
		self.codes[node.symbol] = { code = code, bits = bits }
	else
		self:assign(node.zero, code * 2, bits + 1)
		self:assign(node.one, code * 2 + 1, bits + 1)
	end
end

function Huffman.of(symbols)
	local counts, serial = { [0] = 1, 1 }, 512
	for _, symbol in ipairs(symbols) do
		counts[symbol] = (counts[symbol] or 0) + 1
	end
	local heap = Heap.new(function(a, b)
		if a.weight ~= b.weight then
			return a.weight < b.weight
		end
		return a.serial < b.serial
	end)
	for symbol = 0, 511 do
		if counts[symbol] then
			heap:push({ symbol = symbol, weight = counts[symbol], serial = symbol })
		end
	end
	while #heap.items > 1 do
		local zero, one = heap:pop(), heap:pop()
		serial = serial + 1
		heap:push({ zero = zero, one = one, weight = zero.weight + one.weight, serial = serial })
	end
	return Huffman.new(heap:pop())
end

local function write_tree(writer, node)
	if node.symbol then
		writer:write(512 + node.symbol, 10)
	else
		writer:write(0, 1)
		write_tree(writer, node.zero)
		write_tree(writer, node.one)
	end
end

local function read_tree(reader)
	if reader:read(1) == 1 then
		return { symbol = reader:read(9) }
	end
	local zero = read_tree(reader)
	return { zero = zero, one = read_tree(reader) }
end

local function write_symbols(writer, symbols)
	local huffman = Huffman.of(symbols)
	write_tree(writer, huffman.root)
	writer:write(#symbols, 20)
	for _, symbol in ipairs(symbols) do
		local entry = huffman.codes[symbol]
		writer:write(entry.code, entry.bits)
	end
end

local function read_symbols(reader)
	local root, symbols = read_tree(reader), {}
	for index = 1, reader:read(20) do
		local node = root
		while not node.symbol do
			node = reader:read(1) == 0 and node.zero or node.one
		end
		symbols[index] = node.symbol
	end
	return symbols
end

local Codec = class()

function Codec:init()
	self.consumed = 0
	self.produced = 0
end

function Codec:compress(text)
	local writer = Writer.new()
	self:encode(to_bytes(text), writer)
	local packed = writer:finish()
	self.consumed = self.consumed + #text
	self.produced = self.produced + #packed
	return packed
end

function Codec:expand(packed)
	return to_text(self:decode(Reader.new(packed)))
end

local Window = class(Codec)

function Window:longest_match(bytes, position, candidate, previous)
	local best, distance, tries = 0, 0, 12
	while candidate and position - candidate < 4096 and tries > 0 do
		local length = 0
		while length < 200 and bytes[position + length] == bytes[candidate + length] do
			length = length + 1
		end
		if length > best then
			best, distance = length, position - candidate
		end
		candidate, tries = previous[candidate], tries - 1
	end
	return best, distance
end

function Window:encode(bytes, writer)
	local heads, previous, symbols, distances, covered = {}, {}, {}, {}, 0
	for position = 1, #bytes do
		local key = (bytes[position] * 256 + (bytes[position + 1] or 0)) * 256 + (bytes[position + 2] or 0)
		if position > covered then
			local length, distance = self:longest_match(bytes, position, heads[key], previous)
			if length >= 3 then
				table.insert(symbols, 256 + length)
				table.insert(distances, distance)
				covered = position + length - 1
			else
				table.insert(symbols, bytes[position])
			end
		end
		previous[position] = heads[key]
		heads[key] = position
	end
	write_symbols(writer, symbols)
	for _, distance in ipairs(distances) do
		writer:write(distance, 12)
	end
end

function Window:decode(reader)
	local bytes = {}
	for _, symbol in ipairs(read_symbols(reader)) do
		if symbol < 256 then
			bytes[#bytes + 1] = symbol
		else
			local distance = reader:read(12)
			for _ = 1, symbol - 256 do
				bytes[#bytes + 1] = bytes[#bytes + 1 - distance]
			end
		end
	end
	return bytes
end

local Blocks = class(Codec)

local function sort_rotations(bytes)
	local count, order, rank, span = #bytes, {}, {}, 1
	for index = 1, count do
		order[index] = index
		rank[index] = bytes[index]
	end
	repeat
		local keys, distinct = {}, 0
		for index = 1, count do
			keys[index] = rank[index] * 65536 + rank[(index + span - 1) % count + 1]
		end
		table.sort(order, function(a, b)
			return keys[a] < keys[b]
		end)
		for place, index in ipairs(order) do
			if place == 1 or keys[index] ~= keys[order[place - 1]] then
				distinct = distinct + 1
			end
			rank[index] = distinct
		end
		span = span * 2
	until distinct == count or span >= count
	return order, rank[1]
end

local function alphabet()
	local list = {}
	for byte = 0, 255 do
		list[byte + 1] = byte
	end
	return list
end

local function move_to_front(list, place)
	local byte = table.remove(list, place)
	table.insert(list, 1, byte)
	return byte
end

function Blocks:encode(bytes, writer)
	local order, start = sort_rotations(bytes)
	local recent, symbols, run = alphabet(), {}, 0
	for _, index in ipairs(order) do
		local byte, place = bytes[(index - 2) % #bytes + 1], 1
		while recent[place] ~= byte do
			place = place + 1
		end
		if run > 0 and (place > 1 or run == 200) then
			symbols[#symbols + 1] = 256 + run
			run = 0
		end
		if place == 1 then
			run = run + 1
		else
			symbols[#symbols + 1] = place - 1
			move_to_front(recent, place)
		end
	end
	symbols[#symbols + 1] = 256 + run
	writer:write(start, 20)
	write_symbols(writer, symbols)
end

function Blocks:decode(reader)
	local row, recent, last = reader:read(20), alphabet(), {}
	for _, symbol in ipairs(read_symbols(reader)) do
		if symbol < 256 then
			last[#last + 1] = move_to_front(recent, symbol + 1)
		else
			for _ = 1, symbol - 256 do
				last[#last + 1] = recent[1]
			end
		end
	end
	local buckets, following, bytes = {}, {}, {}
	for index, byte in ipairs(last) do
		buckets[byte] = buckets[byte] or {}
		table.insert(buckets[byte], index)
	end
	for byte = 0, 255 do
		for _, index in ipairs(buckets[byte] or {}) do
			following[#following + 1] = index
		end
	end
	for index = 1, #last do
		row = following[row]
		bytes[index] = last[row]
	end
	return bytes
end

local Dictionary = class(Codec)

function Dictionary:encode(bytes, writer)
	local codes, count, phrase, output = {}, 256, "", {}
	for byte = 0, 255 do
		codes[string.char(byte)] = byte
	end
	for _, byte in ipairs(bytes) do
		local longer = phrase .. string.char(byte)
		if codes[longer] then
			phrase = longer
		else
			table.insert(output, codes[phrase])
			if count < 4096 then
				codes[longer] = count
				count = count + 1
			end
			phrase = string.char(byte)
		end
	end
	table.insert(output, codes[phrase])
	writer:write(#output, 20)
	for _, code in ipairs(output) do
		writer:write(code, 12)
	end
end

function Dictionary:decode(reader)
	local phrases, count, parts = {}, 256, {}
	for byte = 0, 255 do
		phrases[byte] = string.char(byte)
	end
	for index = 1, reader:read(20) do
		local previous = parts[index - 1]
		local phrase = phrases[reader:read(12)] or previous .. previous:sub(1, 1)
		if previous and count < 4096 then
			phrases[count] = previous .. phrase:sub(1, 1)
			count = count + 1
		end
		parts[index] = phrase
	end
	return to_bytes(table.concat(parts))
end

local WORDS = {}
for index = 1, 300 do
	local word = ""
	for _ = 1, 1 + random(3) do
		word = word .. pick({ "th", "e", "an", "re", "on", "is", "ou", "st", "a", "ing" })
	end
	WORDS[index] = word
end

local Recent = class(Codec)

-- Moves a byte to the front of those that followed the same byte, so that likely ones have low ranks.
local function promote(followers, rank, byte)
	table.remove(followers, rank)
	table.insert(followers, 1, byte)
	followers[5] = nil
end

function Recent:encode(bytes, writer)
	local contexts, previous, symbols = {}, 0, {}
	for index, byte in ipairs(bytes) do
		local followers, rank = contexts[previous] or { 0, 0, 0, 0 }, 4
		symbols[index] = byte + 4
		for place = 4, 1, -1 do
			if followers[place] == byte then
				rank, symbols[index] = place, place - 1
			end
		end
		promote(followers, rank, byte)
		contexts[previous], previous = followers, byte
	end
	write_symbols(writer, symbols)
end

function Recent:decode(reader)
	local contexts, previous, bytes = {}, 0, {}
	for index, symbol in ipairs(read_symbols(reader)) do
		local followers = contexts[previous] or { 0, 0, 0, 0 }
		local byte = symbol < 4 and followers[symbol + 1] or symbol - 4
		promote(followers, math.min(symbol + 1, 4), byte)
		bytes[index] = byte
		contexts[previous], previous = followers, byte
	end
	return bytes
end

local SOURCES = {
	function()
		return WORDS[random(random(300))] .. (random(9) == 1 and ". " or " ")
	end,
	function(index)
		return ("%05d GET /%s/%d %d\n"):format(index, WORDS[random(12)], random(40), pick({ 200, 200, 404 }))
	end,
	function()
		return string.char(random(256) - 1):rep(random(12))
	end,
}

local codecs, result = { Window.new(), Blocks.new(), Dictionary.new(), Recent.new() }, 0
for round = 1, 12 do
	local parts, size = {}, 0
	while size < 6000 do
		parts[#parts + 1] = SOURCES[round % 3 + 1](#parts)
		size = size + #parts[#parts]
	end
	local text = table.concat(parts)
	for _, codec in ipairs(codecs) do
		local packed = codec:compress(text)
		assert(codec:expand(packed) == text)
		result = digest(packed, result)
	end
end
for _, codec in ipairs(codecs) do
	assert(codec.produced < codec.consumed)
end

assert(result == 52951754, "wrong result")
print(result)
