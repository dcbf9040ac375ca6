-- A query engine: B-tree indexes, expression trees, and operators that pull rows from each other.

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

local BTree = class()
local ORDER = 16

function BTree:init()
	self.root = { keys = {}, values = {} }
end

local function lower_bound(keys, key)
	local low, high = 1, #keys + 1
	while low < high do
		local middle = math.floor((low + high) / 2)
		if keys[middle] < key then
			low = middle + 1
		else
			high = middle
		end
	end
	return low
end

local function split_off(list, count)
	local rest = {}
	for index = count + 1, #list do
		rest[index - count] = list[index]
		list[index] = nil
	end
	return rest
end

local function insert(node, key, value)
	local index = lower_bound(node.keys, key)
	if node.children then
		local separator, sibling = insert(node.children[index], key, value)
		if separator then
			table.insert(node.keys, index, separator)
			table.insert(node.children, index + 1, sibling)
		end
	else
		table.insert(node.keys, index, key)
		table.insert(node.values, index, value)
	end
	if #node.keys < ORDER then
		return nil
	end
	local sibling = { keys = split_off(node.keys, ORDER / 2) }
	if node.children then
		sibling.children = split_off(node.children, ORDER / 2)
		return table.remove(node.keys), sibling
	end
	sibling.values = split_off(node.values, ORDER / 2)
	sibling.next = node.next
	node.next = sibling
	return node.keys[ORDER / 2], sibling
end

function BTree:insert(key, value)
	local separator, sibling = insert(self.root, key, value)
	if separator then
		self.root = { keys = { separator }, children = { self.root, sibling } }
	end
end

function BTree:range(low, high)
	local node = self.root
	while node.children do
		node = node.children[lower_bound(node.keys, low)]
	end
	local index = lower_bound(node.keys, low) - 1
	return function()
		index = index + 1
		if index > #node.keys then
			node, index = node.next, 1
		end
		if node and node.keys[index] <= high then
			return node.values[index]
		end
	end
end

local Relation = class()

function Relation:init(...)
	self.rows = {}
	self.indexes = {}
	for _, column in ipairs({ ... }) do
		self.indexes[column] = BTree.new()
	end
end

function Relation:add(row)
	self.rows[#self.rows + 1] = row
	for column, index in pairs(self.indexes) do
		index:insert(row[column], row)
	end
end

local Column, Constant, Compare, Arithmetic, And, Like = class(), class(), class(), class(), class(), class()

function Column:init(name)
	self.name = name
end

function Column:value(row)
	return row[self.name]
end

function Constant:init(constant)
	self.constant = constant
end

function Constant:value()
	return self.constant
end

function Compare:init(operator, left, right)
	self.operator = operator
	self.left = left
	self.right = right
end

function Compare:value(row)
	local a, b = self.left:value(row), self.right:value(row)
	if a == nil or b == nil then
		return false
	elseif self.operator == "<" then
		return a < b
	elseif self.operator == ">" then
		return a > b
	end
	return a == b
end

Arithmetic.init = Compare.init

function Arithmetic:value(row)
	local a, b = self.left:value(row), self.right:value(row)
	if self.operator == "*" then
		return a * b
	elseif self.operator == "%" then
		return a % b
	end
	return a + b
end

And.init = Compare.init

function And:value(row)
	return self.left:value(row) and self.right:value(row)
end

function Like:init(_, left, right)
	self.left = left
	self.pattern = "^" .. right.constant:gsub("%%", ".*") .. "$"
end

function Like:value(row)
	return self.left:value(row):find(self.pattern) ~= nil
end

local Operator = class()

function Operator:all()
	local rows = {}
	for row in self.next, self do
		rows[#rows + 1] = row
	end
	return rows
end

local Scan, IndexScan, Filter, Project = class(Operator), class(Operator), class(Operator), class(Operator)
local Join, Group, Sort, Limit = class(Operator), class(Scan), class(Scan), class(Operator)

function Scan:init(rows)
	self.rows = rows
	self.position = 0
end

function Scan:next()
	self.position = self.position + 1
	return self.rows[self.position]
end

function IndexScan:init(index, low, high)
	self.iterator = index:range(low, high)
end

function IndexScan:next()
	return self.iterator()
end

function Filter:init(input, condition)
	self.input = input
	self.condition = condition
end

function Filter:next()
	local row
	repeat
		row = self.input:next()
	until not row or self.condition:value(row)
	return row
end

function Project:init(input, outputs)
	self.input = input
	self.outputs = outputs
end

function Project:next()
	local row = self.input:next()
	if not row then
		return nil
	end
	local projected = {}
	for _, output in ipairs(self.outputs) do
		projected[output.name] = output.expression:value(row)
	end
	return projected
end

function Join:init(input, relation, key)
	self.input = input
	self.key = key
	self.by_id = {}
	for _, row in ipairs(relation.rows) do
		self.by_id[row.id] = row
	end
end

function Join:next()
	for row in self.input.next, self.input do
		local match = self.by_id[row[self.key]]
		if match then
			local joined = {}
			for name, value in pairs(match) do
				joined[name] = value
			end
			for name, value in pairs(row) do
				joined[name] = value
			end
			return joined
		end
	end
end

local AGGREGATES = {
	count = function(total)
		return (total or 0) + 1
	end,
	sum = function(total, value)
		return (total or 0) + value
	end,
	max = function(total, value)
		return total and math.max(total, value) or value
	end,
}

function Group:init(input, key, outputs)
	local groups, rows = {}, {}
	for row in input.next, input do
		local group = groups[row[key]]
		if not group then
			group = {}
			groups[row[key]] = group
			table.insert(rows, group)
		end
		for _, output in ipairs(outputs) do
			local value = output.expression:value(row)
			group[output.name] = output.aggregate and output.aggregate(group[output.name], value) or value
		end
	end
	Scan.init(self, rows)
end

function Sort:init(input, columns)
	local rows = input:all()
	table.sort(rows, function(a, b)
		for _, column in ipairs(columns) do
			if a[column] ~= b[column] then
				return a[column] > b[column]
			end
		end
		return false
	end)
	Scan.init(self, rows)
end

function Limit:init(input, count)
	self.input = input
	self.count = count
end

function Limit:next()
	if self.count > 0 then
		self.count = self.count - 1
		return self.input:next()
	end
end

local Planner = class()
local LEVELS = {
	{ ["and"] = And },
	{ ["<"] = Compare, [">"] = Compare, ["="] = Compare, like = Like },
	{ ["+"] = Arithmetic },
	{ ["*"] = Arithmetic, ["%"] = Arithmetic },
}

function Planner:init(database, text)
	self.database = database
	self.words = {}
	self.position = 1
	for word in text:gsub("[(),]", " %0 "):gmatch("%S+") do
		table.insert(self.words, word)
	end
end

function Planner:word()
	self.position = self.position + 1
	return self.words[self.position - 1]
end

function Planner:accept(word)
	return self.words[self.position] == word and self:word()
end

function Planner:expression(level)
	if level > #LEVELS then
		local word = self:word()
		local constant = tonumber(word) or word:match("^'(.*)'$")
		return constant and Constant.new(constant) or Column.new(word)
	end
	local left = self:expression(level + 1)
	while LEVELS[level][self.words[self.position]] do
		local operator = self:word()
		left = LEVELS[level][operator].new(operator, left, self:expression(level + 1))
	end
	return left
end

function Planner:output()
	local output = { aggregate = AGGREGATES[self.words[self.position]] }
	if output.aggregate then
		self:word()
		self:accept("(")
	end
	output.expression = self:expression(1)
	self:accept(")")
	output.name = self:accept("as") and self:word() or output.expression.name
	return output
end

function Planner:source()
	local relation = self.database[self:word()]
	if self:accept("using") then
		return IndexScan.new(relation.indexes[self:word()], tonumber(self:word()), tonumber(self:word()))
	end
	return Scan.new(relation.rows)
end

function Planner:plan()
	local outputs = {}
	self:accept("select")
	repeat
		table.insert(outputs, self:output())
	until not self:accept(",")
	self:accept("from")
	local plan = self:source()
	while self:accept("join") do
		plan = Join.new(plan, self.database[self:word()], self:accept("on") and self:word())
	end
	if self:accept("where") then
		plan = Filter.new(plan, self:expression(1))
	end
	if self:accept("group") then
		plan = Group.new(plan, self:word(), outputs)
	else
		plan = Project.new(plan, outputs)
	end
	if self:accept("order") then
		local columns = {}
		repeat
			table.insert(columns, self:word())
		until not self:accept(",")
		plan = Sort.new(plan, columns)
	end
	if self:accept("limit") then
		plan = Limit.new(plan, tonumber(self:word()))
	end
	return plan, outputs
end

local function render(plan, outputs)
	local widths, lines, rows = {}, {}, plan:all()
	for index, output in ipairs(outputs) do
		widths[index] = #output.name
		for _, row in ipairs(rows) do
			widths[index] = math.max(widths[index], #tostring(row[output.name]))
		end
	end
	for _, row in ipairs(rows) do
		local cells = {}
		for index, output in ipairs(outputs) do
			local text = tostring(row[output.name])
			cells[index] = text .. (" "):rep(widths[index] - #text)
		end
		lines[#lines + 1] = table.concat(cells, " | ")
	end
	return table.concat(lines, "\n")
end

local Transaction = class()

function Transaction:init()
	self.log = {}
end

function Transaction:set(row, column, value)
	table.insert(self.log, { row = row, column = column, old = row[column] })
	row[column] = value
end

function Transaction:roll_back()
	for index = #self.log, 1, -1 do
		local entry = self.log[index]
		entry.row[entry.column] = entry.old
	end
end

local function transact(work)
	local transaction = Transaction.new()
	local is_done, problem = pcall(work, transaction)
	if not is_done then
		transaction:roll_back()
	end
	return is_done and "committed" or problem.reason
end

local SYLLABLES = { "ka", "lo", "mi", "ran", "te", "vu", "zor", "an" }
local database =
	{ customers = Relation.new("id"), products = Relation.new("price"), orders = Relation.new("day", "customer") }
for id = 1, 600 do
	local name = pick(SYLLABLES) .. pick(SYLLABLES) .. pick(SYLLABLES)
	database.customers:add({
		id = id,
		name = name,
		city = pick(SYLLABLES) .. "ville",
		age = id % 9 > 0 and 17 + random(60) or nil,
	})
end
for id = 1, 200 do
	database.products:add({ id = id, title = pick(SYLLABLES) .. id, price = random(500), stock = 300 })
end

local function place_orders(count)
	local outcomes = {}
	for index = 1, count do
		local order = {
			id = #database.orders.rows + 1,
			customer = random(600),
			product = random(200),
			amount = random(9),
			day = random(365),
		}
		outcomes[index] = transact(function(transaction)
			local product = database.products.rows[order.product]
			transaction:set(product, "stock", product.stock - order.amount)
			if product.stock < 0 then
				error({ reason = "sold out" })
			end
			database.orders:add(order)
		end)
	end
	return table.concat(outcomes)
end

local QUERIES = {
	"select city, sum(amount * price) as total from orders join customers on customer join products on product where day % 7 = N group city order total, city",
	"select id, name, age from customers where age > 30 + N and name like 'ka%' order age, id limit 20",
	"select product, count(id) as orders, max(amount) as most from orders using day N0 200 group product order orders, product limit 15",
	"select id, amount * 2 + day as score from orders where amount > 7 and day < N00 order score, id limit 40",
	"select title, price, stock from products using price N0 300 where stock < 250 order price, title",
}

local result = 0
for round = 1, 16 do
	result = digest(place_orders(800), result)
	for _, query in ipairs(QUERIES) do
		result = digest(render(Planner.new(database, (query:gsub("N", round % 6 + 1))):plan()), result)
	end
end

assert(result == 40178818, "wrong result")
print(result)
