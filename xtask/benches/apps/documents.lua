-- Documents as JSON: writing, reading, validating against a schema, diffing, patching and templates.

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

local NULL, Array = {}, {}

local function array(items)
	return setmetatable(items, Array)
end

local function kind_of(value)
	if value == NULL then
		return "null"
	elseif type(value) ~= "table" then
		return type(value)
	end
	return getmetatable(value) == Array and "array" or "object"
end

local function sorted_keys(object)
	local keys = {}
	for key in pairs(object) do
		keys[#keys + 1] = key
	end
	table.sort(keys)
	return keys
end

local ESCAPES = { ['"'] = '\\"', ["\\"] = "\\\\", ["\n"] = "\\n", ["\t"] = "\\t" }
local UNESCAPES = { ['"'] = '"', ["\\"] = "\\", n = "\n", t = "\t" }
local writers = {}

local function write(value, out)
	writers[kind_of(value)](value, out)
	return out
end

function writers.null(_, out)
	out[#out + 1] = "null"
end

function writers.boolean(value, out)
	out[#out + 1] = tostring(value)
end

writers.number = writers.boolean

function writers.string(value, out)
	out[#out + 1] = '"' .. value:gsub('[%c"\\]', ESCAPES) .. '"'
end

function writers.array(value, out)
	out[#out + 1] = "["
	for index, item in ipairs(value) do
		if index > 1 then
			out[#out + 1] = ", "
		end
		write(item, out)
	end
	out[#out + 1] = "]"
end

function writers.object(value, out)
	out[#out + 1] = "{"
	for index, key in ipairs(sorted_keys(value)) do
		if index > 1 then
			out[#out + 1] = ",\n"
		end
		write(key, out)
		out[#out + 1] = ": "
		write(value[key], out)
	end
	out[#out + 1] = "}"
end

local function encode(value)
	return table.concat(write(value, {}))
end

local Decoder = class()
local WORDS = { ["true"] = true, ["false"] = false, null = NULL }

function Decoder:init(text)
	self.text = text
	self.position = 1
end

function Decoder:fail(message)
	error(("%s at byte %d"):format(message, self.position), 0)
end

function Decoder:peek()
	local byte = self.text:byte(self.position)
	while byte == 32 or byte == 10 do
		self.position = self.position + 1
		byte = self.text:byte(self.position)
	end
	return byte and string.char(byte)
end

function Decoder:accept(char)
	if self:peek() == char then
		self.position = self.position + 1
		return true
	end
	return false
end

function Decoder:expect(char)
	if not self:accept(char) then
		self:fail("expected " .. char)
	end
end

function Decoder:string()
	self:expect('"')
	local value = ""
	while true do
		local stop = self.text:find('["\\]', self.position) or self:fail("unfinished string")
		value = value .. self.text:sub(self.position, stop - 1)
		self.position = stop + 1
		if self.text:sub(stop, stop) == '"' then
			return value
		end
		value = value .. (UNESCAPES[self.text:sub(stop + 1, stop + 1)] or self:fail("bad escape"))
		self.position = stop + 2
	end
end

function Decoder:items(closer, read)
	if not self:accept(closer) then
		repeat
			read()
		until not self:accept(",")
		self:expect(closer)
	end
end

function Decoder:value()
	if self:peek() == '"' then
		return self:string()
	elseif self:accept("[") then
		local items = array({})
		self:items("]", function()
			table.insert(items, self:value())
		end)
		return items
	elseif self:accept("{") then
		local object = {}
		self:items("}", function()
			local key = self:string()
			self:expect(":")
			object[key] = self:value()
		end)
		return object
	end
	local word = self.text:match("^[%w.+-]+", self.position) or self:fail("expected a value")
	self.position = self.position + #word
	if WORDS[word] ~= nil then
		return WORDS[word]
	end
	return tonumber(word) or self:fail("bad number")
end

local function decode(text)
	return Decoder.new(text):value()
end

local Rule = class()

function Rule:init(settings)
	for name, setting in pairs(settings) do
		self[name] = setting
	end
end

function Rule:check(value, path, problems)
	if kind_of(value) == self.kind then
		self:inspect(value, path, problems)
	elseif not (self.optional and (value == nil or value == NULL)) then
		table.insert(problems, ("%s: %s is no %s"):format(path, kind_of(value), self.kind))
	end
end

function Rule:inspect() end

local function rule(kind)
	local new = class(Rule)
	new.kind = kind
	return new
end

local Flag, Number, Text, List, Record = rule("boolean"), rule("number"), rule("string"), rule("array"), rule("object")

function Number:inspect(value, path, problems)
	if value < self.least or value > self.most then
		table.insert(problems, path .. ": " .. value .. " is out of range")
	end
end

function Text:inspect(value, path, problems)
	if self.pattern and not value:match(self.pattern) then
		table.insert(problems, path .. ": malformed")
	end
end

function List:inspect(value, path, problems)
	for index, item in ipairs(value) do
		self.item:check(item, path .. "/" .. index, problems)
	end
end

function Record:inspect(value, path, problems)
	for _, name in ipairs(sorted_keys(self.fields)) do
		self.fields[name]:check(value[name], path .. "/" .. name, problems)
	end
end

local function copy(value)
	if type(value) ~= "table" or value == NULL then
		return value
	end
	local new = setmetatable({}, getmetatable(value))
	for key, item in pairs(value) do
		new[key] = copy(item)
	end
	return new
end

local function diff(old, new, path, changes)
	local kind = kind_of(old)
	if kind == "object" and kind_of(new) == kind then
		for _, key in ipairs(sorted_keys(old)) do
			if new[key] == nil then
				table.insert(changes, { op = "remove", path = path .. "/" .. key })
			end
		end
		for _, key in ipairs(sorted_keys(new)) do
			diff(old[key], new[key], path .. "/" .. key, changes)
		end
	elseif kind == "array" and kind_of(new) == kind and #old <= #new then
		for index, item in ipairs(new) do
			diff(old[index], item, path .. "/" .. index, changes)
		end
	elseif old ~= new then
		table.insert(changes, { op = "set", path = path, value = new })
	end
	return changes
end

local function patch(document, changes)
	for _, change in ipairs(changes) do
		local parent, key = { root = document }, "root"
		for step in change.path:gmatch("[^/]+") do
			parent, key = parent[key], tonumber(step) or step
		end
		if change.op == "remove" then
			parent[key] = nil
		else
			parent[key] = copy(change.value)
		end
	end
	return document
end

local ENTITIES = { ["<"] = "&lt;", [">"] = "&gt;", ["&"] = "&amp;", ['"'] = "&quot;" }
local FILTERS = {
	upper = string.upper,
	count = function(list)
		return #list
	end,
	money = function(cents)
		return ("%d.%02d"):format(math.floor(cents / 100), cents % 100)
	end,
	title = function(text)
		return (text:gsub("(%a)(%a*)", function(first, rest)
			return first:upper() .. rest
		end))
	end,
}

local function look_up(contexts, name)
	for index = #contexts, 1, -1 do
		local context = contexts[index]
		if name == "." then
			return context
		elseif type(context) == "table" and context[name] ~= nil then
			return context[name]
		end
	end
end

local function render(parts, contexts, out)
	for _, part in ipairs(parts) do
		part(contexts, out)
	end
	return out
end

local function section(name, body)
	return function(contexts, out)
		local value = look_up(contexts, name)
		if kind_of(value) ~= "array" then
			value = { value ~= NULL and value or nil }
		end
		for _, item in ipairs(value) do
			table.insert(contexts, item)
			render(body, contexts, out)
			table.remove(contexts)
		end
	end
end

local function variable(name, filter)
	return function(contexts, out)
		local value = look_up(contexts, name)
		if value ~= nil and type(value) ~= "table" or filter == FILTERS.count then
			out[#out + 1] = tostring(filter and filter(value) or value):gsub('[<>&"]', ENTITIES)
		end
	end
end

local function compile(template)
	local open = { {} }
	for text, mark, name, filter in (template .. "{{!}}"):gmatch("(.-){{([#/!]?)([%w.]*)|?(%w*)}}") do
		local parts = open[#open]
		table.insert(parts, function(_, out)
			out[#out + 1] = text
		end)
		if mark == "#" then
			table.insert(open, {})
			table.insert(parts, section(name, open[#open]))
		elseif mark == "/" then
			table.remove(open)
		elseif mark == "" then
			table.insert(parts, variable(name, FILTERS[filter]))
		end
	end
	return open[1]
end

local NAMES = { "ada", "brook", "cyrus", "dell", "enzo & sons", 'fay "red"', "gil\tgo", "<hal>" }

local function make_line()
	return { item = pick(NAMES) .. " " .. pick(NAMES), price = random(12000), amount = random(5), gift = random(4) == 1 }
end

local function make_invoice(id)
	local invoice = {
		id = id,
		mail = ("user%d%sexample.org"):format(random(99), id % 11 == 0 and "" or "@"),
		lines = array({}),
		tags = array({}),
	}
	for index = 1, random(6) do
		invoice.lines[index] = make_line()
	end
	for index = 1, random(4) - 1 do
		invoice.tags[index] = pick(NAMES)
	end
	invoice.address = random(3) > 1 and { street = pick(NAMES) .. " road\n", number = random(200) + 0.5 } or NULL
	return invoice
end

local EDITS = {
	function(invoice)
		table.insert(invoice.lines, make_line())
	end,
	function(invoice)
		pick(invoice.lines).amount = tostring(random(9))
	end,
	function(invoice)
		invoice.address = nil
	end,
	function(invoice)
		table.remove(invoice.tags)
	end,
}

local line_rule = Record.new({
	fields = {
		item = Text.new({}),
		price = Number.new({ least = 1, most = 10000 }),
		amount = Number.new({ least = 1, most = 5 }),
		gift = Flag.new({}),
	},
})
local address_rule = Record.new({ optional = true, fields = { street = Text.new({ pattern = "road" }) } })
local schema = List.new({
	item = Record.new({
		fields = {
			mail = Text.new({ pattern = "^%w+@%w+%.%a+$" }),
			lines = List.new({ item = line_rule }),
			address = address_rule,
		},
	}),
})
local page = compile([[
{{#invoices}}<h1>Invoice {{id}} for {{mail}}</h1>{{#address}}<p>{{number}} {{street|title}}</p>{{/address}}
<ul>{{#lines}}<li>{{amount}} {{item|title}} at {{price|money}}{{#gift}} (gift){{/gift}}</li>{{/lines}}</ul>
{{tags|count}} tags: {{#tags}}{{.|upper}} {{/tags}}{{/invoices}}]])

local function descend(value, found)
	found[#found + 1] = value
	local kind = kind_of(value)
	if kind == "array" then
		for _, item in ipairs(value) do
			descend(item, found)
		end
	elseif kind == "object" then
		for _, key in ipairs(sorted_keys(value)) do
			descend(value[key], found)
		end
	end
end

local function selector(step)
	if step == "**" then
		return descend
	end
	local field, least = step:match("^(%a+)>(%d+)$")
	if field then
		return function(value, found)
			if kind_of(value) == "object" and (tonumber(value[field]) or 0) > tonumber(least) then
				found[#found + 1] = value
			end
		end
	end
	return function(value, found)
		if type(value) == "table" then
			found[#found + 1] = value[tonumber(step) or step]
		end
	end
end

-- Follows a path whose steps are names, indices, `**` for everything below, and `name>number`.
local function select_all(document, path)
	local values = array({ document })
	for step in path:gmatch("[^/]+") do
		local apply, found = selector(step), array({})
		for _, value in ipairs(values) do
			apply(value, found)
		end
		values = found
	end
	return values
end

local PATHS = {
	"**/amount>2/item",
	"3/lines/1",
	"**/address/street",
}

local result = 0
for round = 1, 40 do
	local invoices = array({})
	for id = 1, 40 do
		invoices[id] = make_invoice(id)
	end
	local text = encode(invoices)
	local edited = decode(text)
	for _ = 1, 25 do
		pick(EDITS)(pick(edited))
	end
	local changes = decode(encode(diff(invoices, edited, "", array({}))))
	assert(encode(patch(copy(invoices), changes)) == encode(edited))
	result = digest(encode(select_all(edited, PATHS[round % #PATHS + 1])), result)
	local problems = { select(2, pcall(decode, text:sub(1, round * 37))) }
	schema:check(edited, "", problems)
	result = digest(table.concat(problems) .. table.concat(render(page, { { invoices = edited } }, {})), result)
end

assert(result == 269551731, "wrong result")
print(result)
