-- Text tools: regular expressions as automata, a markup renderer, word wrapping, a search index and a line diff.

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

local Regex = class()

function Regex:init(source)
	self.source, self.position, self.count, self.sets = source, 1, 0, {}
	self.start = self:closure({ self:alternatives()(self:state({ accepts = true })) })
end

function Regex:state(state)
	self.count = self.count + 1
	state.id = self.count
	return state
end

function Regex:take()
	self.position = self.position + 1
	return self.source:sub(self.position - 1, self.position - 1)
end

function Regex:peek()
	return self.source:sub(self.position, self.position)
end

-- Each part is a function that makes its states, given the state that follows them.
function Regex:atom()
	local char, bytes = self:take(), {}
	if char == "(" then
		local inner = self:alternatives()
		self:take()
		return inner
	elseif char == "[" then
		while self:peek() ~= "]" do
			local first = self:take():byte()
			local last = self:peek() == "-" and self:take() and self:take():byte() or first
			for byte = first, last do
				bytes[byte] = true
			end
		end
		self:take()
	else
		bytes[char:byte()] = true
	end
	return function(following)
		return self:state({ bytes = bytes, next = following })
	end
end

function Regex:repetition()
	local atom, mark = self:atom(), self:peek()
	if not mark:match("[*+?]") then
		return atom
	end
	self:take()
	return function(following)
		local fork = self:state({ other = following })
		fork.next = atom(mark == "?" and following or fork)
		return mark == "+" and fork.next or fork
	end
end

function Regex:alternatives()
	local parts = {}
	while not self:peek():match("^[|)]?$") do
		table.insert(parts, self:repetition())
	end
	local function sequence(following)
		for index = #parts, 1, -1 do
			following = parts[index](following)
		end
		return following
	end
	if self:peek() ~= "|" then
		return sequence
	end
	self:take()
	local rest = self:alternatives()
	return function(following)
		return self:state({ next = sequence(following), other = rest(following) })
	end
end

function Regex:closure(waiting)
	local set, seen, ids = { states = {}, moves = {}, accepts = false }, {}, {}
	while #waiting > 0 do
		local state = table.remove(waiting)
		if not seen[state] then
			seen[state] = true
			if state.other then
				table.insert(waiting, state.next)
				table.insert(waiting, state.other)
			else
				table.insert(set.states, state)
				table.insert(ids, state.id)
				set.accepts = set.accepts or state.accepts
			end
		end
	end
	table.sort(ids)
	local key = table.concat(ids, ",")
	self.sets[key] = self.sets[key] or set
	return #ids > 0 and self.sets[key]
end

function Regex:move(set, byte)
	if set.moves[byte] == nil then
		local reached = {}
		for _, state in ipairs(set.states) do
			if state.bytes and state.bytes[byte] then
				reached[#reached + 1] = state.next
			end
		end
		set.moves[byte] = self:closure(reached)
	end
	return set.moves[byte]
end

function Regex:matches(text)
	local found, first = {}, 1
	while first <= #text do
		local set, last = self.start, nil
		for position = first, #text do
			set = self:move(set, text:byte(position))
			if not set then
				break
			elseif set.accepts then
				last = position
			end
		end
		if last then
			found[#found + 1] = text:sub(first, last)
		end
		first = (last or first) + 1
	end
	return found
end

local function split_lines(text)
	local lines = {}
	for line in text:gmatch("([^\n]*)\n") do
		lines[#lines + 1] = line
	end
	return lines
end

local function inline(text)
	text = text:gsub("&", "&amp;"):gsub("<", "&lt;"):gsub("%*%*(.-)%*%*", "<b>%1</b>"):gsub("_(%w+)_", "<i>%1</i>")
	return (
		text:gsub("(%b[])(%b())", function(label, target)
			return ('<a href="%s">%s</a>'):format(target:sub(2, -2), label:sub(2, -2))
		end)
	)
end

local function wrap(text, width)
	local lines, line = {}, ""
	for word in text:gmatch("%S+") do
		if line == "" then
			line = word
		elseif #line + 1 + #word > width then
			table.insert(lines, line)
			line = word
		else
			line = line .. " " .. word
		end
	end
	table.insert(lines, line)
	return table.concat(lines, "\n")
end

local Block = class()

function Block:init()
	self.lines = {}
end

function Block:add(line)
	table.insert(self.lines, line:match(self.pattern))
end

function Block:plain()
	return wrap(table.concat(self.lines, " "), 48)
end

function Block:html()
	return ("<%s>%s</%s>"):format(self.tag, inline(table.concat(self.lines, " ")), self.tag)
end

local function block_class(tag, pattern)
	local kind = class(Block)
	kind.tag, kind.pattern = tag, pattern
	return kind
end

local Heading, Bullets, Code =
	block_class("h1", "^# (.*)"), block_class("ul", "^%- (.*)"), block_class("pre", "^    (.*)")
local Quote, Grid, Paragraph =
	block_class("blockquote", "^> (.*)"), block_class("table", "^|(.*)"), block_class("p", "^(%S.*)")
local KINDS = { Heading, Bullets, Code, Quote, Grid, Paragraph }

local function parse(lines)
	local blocks, current = {}, nil
	for _, line in ipairs(lines) do
		local found
		for _, kind in ipairs(KINDS) do
			if line:find(kind.pattern) then
				found = kind
				break
			end
		end
		if not found then
			current = nil
		else
			if getmetatable(current) ~= found then
				current = found.new()
				table.insert(blocks, current)
			end
			current:add(line)
		end
	end
	return blocks
end

local function render(blocks, method)
	local parts = {}
	for index, block in ipairs(blocks) do
		parts[index] = block[method](block)
	end
	return table.concat(parts, "\n") .. "\n"
end

function Heading:plain()
	return self.lines[1]:upper() .. "\n" .. ("="):rep(#self.lines[1])
end

function Bullets:html()
	local html = "<ul>"
	for _, line in ipairs(self.lines) do
		html = html .. "<li>" .. inline(line) .. "</li>"
	end
	return html .. "</ul>"
end

function Code:plain()
	return table.concat(self.lines, "\n")
end

function Quote:html()
	return "<blockquote>" .. render(parse(self.lines), "html") .. "</blockquote>"
end

function Grid:html()
	local rows = {}
	for index, line in ipairs(self.lines) do
		rows[index] = "<tr>" .. line:gsub("%s*(.-)%s*|", "<td>%1</td>") .. "</tr>"
	end
	return table.concat(rows)
end

local Index = class()

function Index:init()
	self.root = { children = {} }
end

local function stem(word)
	for _, ending in ipairs({ "ing", "ed", "s" }) do
		if #word > #ending + 2 and word:sub(-#ending) == ending then
			return word:sub(1, -#ending - 1)
		end
	end
	return word
end

function Index:add(document, text)
	for word in text:lower():gmatch("%a+") do
		local node, key = self.root, stem(word)
		for position = 1, #key do
			local char = key:sub(position, position)
			if not node.children[char] then
				node.children[char] = { children = {} }
			end
			node = node.children[char]
		end
		node.counts = node.counts or {}
		node.counts[document] = (node.counts[document] or 0) + 1
	end
end

local function gather(node, word, previous, scores)
	for char, child in pairs(node.children) do
		local row = { [0] = previous[0] + 1 }
		for column = 1, #word do
			row[column] = math.min(
				row[column - 1] + 1,
				previous[column] + 1,
				previous[column - 1] + (word:sub(column, column) == char and 0 or 1)
			)
		end
		if child.counts and row[#word] <= 1 then
			for document, count in pairs(child.counts) do
				scores[document] = (scores[document] or 0) + count * (2 - row[#word])
			end
		end
		if math.min(unpack(row, 0, #word)) <= 1 then
			gather(child, word, row, scores)
		end
	end
end

function Index:search(word)
	local row, scores, hits = {}, {}, {}
	for column = 0, #word do
		row[column] = column
	end
	gather(self.root, word, row, scores)
	for document, score in pairs(scores) do
		table.insert(hits, { document = document, score = score })
	end
	table.sort(hits, function(a, b)
		return a.score > b.score or (a.score == b.score and a.document < b.document)
	end)
	return hits[1] and hits[1].document .. ":" .. hits[1].score or "none"
end

local function diff(old, new)
	local paths = { [1] = { x = 0 } }
	for edits = 0, #old + #new do
		for diagonal = -edits, edits, 2 do
			local inserts = diagonal == -edits or (diagonal ~= edits and paths[diagonal - 1].x < paths[diagonal + 1].x)
			local from = paths[inserts and diagonal + 1 or diagonal - 1]
			local x = inserts and from.x or from.x + 1
			local change = edits > 0 and (inserts and "+" .. (new[x - diagonal] or "") or "-" .. (old[x] or ""))
			while x < #old and old[x + 1] == new[x - diagonal + 1] do
				x = x + 1
			end
			paths[diagonal] = { x = x, change = change, from = from }
			if x >= #old and x - diagonal >= #new then
				local changes, path = {}, paths[diagonal]
				while path.change do
					table.insert(changes, 1, path.change)
					path = path.from
				end
				return changes
			end
		end
	end
end

local VOCABULARY = {}
for index = 1, 400 do
	VOCABULARY[index] = pick({ "b", "st", "l", "gr", "m", "ch" })
		.. pick({ "a", "ee", "o", "ui" })
		.. pick({ "n", "rk", "t", "mp", "d" })
		.. pick({ "", "ing", "ed", "s", "er" })
end
local DECORATIONS = { "**%s**", "_%s_", "[%s](/page)", "%s@mail.org", "%s & 12.5", "%s<" }

local function sentence(count)
	local words = {}
	for index = 1, count do
		words[index] = random(8) == 1 and pick(DECORATIONS):format(pick(VOCABULARY)) or pick(VOCABULARY)
	end
	return table.concat(words, " ")
end

local function make_line()
	return pick({ "", "", "", "# ", "- ", "- ", "    ", "> ", "> - ", "|a | b|" }) .. sentence(2 + random(9))
end

local function distance(a, b)
	local previous = {}
	for column = 0, #b do
		previous[column] = column
	end
	for row = 1, #a do
		local current = { [0] = row }
		for column = 1, #b do
			local change = a:byte(row) == b:byte(column) and 0 or 1
			current[column] = math.min(previous[column] + 1, current[column - 1] + 1, previous[column - 1] + change)
		end
		previous = current
	end
	return previous[#b]
end

-- A tree of words, in which each child is filed under its distance from its parent.
local Speller = class()

function Speller:init(word)
	self.word = word
	self.children = {}
end

function Speller:add(word)
	local gap = distance(word, self.word)
	if self.children[gap] then
		self.children[gap]:add(word)
	elseif gap > 0 then
		self.children[gap] = Speller.new(word)
	end
end

function Speller:near(word, most, found)
	local gap = distance(word, self.word)
	if gap <= most then
		found[#found + 1] = { word = self.word, gap = gap }
	end
	for other = gap - most, gap + most do
		if self.children[other] then
			self.children[other]:near(word, most, found)
		end
	end
	return found
end

function Speller:correct(text)
	return (
		text:gsub("%a+", function(word)
			local found = self:near(word:lower(), 2, {})
			table.sort(found, function(a, b)
				return a.gap < b.gap or (a.gap == b.gap and a.word < b.word)
			end)
			return found[1] and found[1].word
		end)
	)
end

local function mistype(text)
	return (
		text:gsub("(%a)(%a)", function(first, second)
			local slip = random(12)
			if slip == 1 then
				return second .. first
			elseif slip == 2 then
				return first
			end
			return nil
		end)
	)
end

local speller = Speller.new("the")
for _, word in ipairs(VOCABULARY) do
	speller:add(word)
end

local function proofread(count)
	local lines = {}
	for number = 1, count do
		lines[number] = speller:correct(mistype(sentence(6)))
	end
	return table.concat(lines, "\n")
end

local index, result = Index.new(), 0
for document = 1, 45 do
	local lines = {}
	for number = 1, 60 do
		lines[number] = random(6) == 1 and "" or make_line()
	end
	local plain = render(parse(lines), "plain")
	for _ = 1, 8 do
		lines[random(#lines)] = make_line()
	end
	local blocks = parse(lines)
	local report = diff(split_lines(plain), split_lines(render(blocks, "plain")))
	for _, source in ipairs({ "[a-z]+@[a-z]+(.[a-z]+)+", "[0-9]+(.[0-9]+)?", "(st|gr)(a|ee)[a-z]*(ing|ed)" }) do
		table.insert(report, table.concat(Regex.new(source):matches(plain)))
	end
	table.insert(report, proofread(2))
	index:add(document, plain)
	for _ = 1, 6 do
		table.insert(report, index:search(pick(VOCABULARY)))
	end
	result = digest(render(blocks, "html") .. table.concat(report), result)
end

assert(result == 664760675, "wrong result")
print(result)
