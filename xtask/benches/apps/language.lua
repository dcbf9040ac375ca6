-- A small language: a lexer, a parser, a folding pass, a tree interpreter and a stack machine.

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

local Lexer = class()
local KEYWORDS = { let = true, fn = true, ["if"] = true, ["else"] = true, ["while"] = true, ["return"] = true }
local PAIRS = { ["=="] = true, ["!="] = true, ["<="] = true, [">="] = true, ["&&"] = true, ["||"] = true }

function Lexer:init(source)
	self.source = source
	self.position = 1
	self.line = 1
end

function Lexer:skip()
	while true do
		local char = self.source:sub(self.position, self.position)
		if char == "\n" then
			self.line = self.line + 1
		elseif char == "#" then
			self.position = self.source:find("\n", self.position, true) - 1
		elseif char ~= " " and char ~= "\t" then
			return char
		end
		self.position = self.position + 1
	end
end

function Lexer:take(kind, text)
	self.position = self.position + #text
	return { kind = kind, text = text, line = self.line }
end

function Lexer:next()
	local char = self:skip()
	if char == "" then
		return self:take("eof", "")
	elseif char:match("%d") then
		return self:take("number", self.source:match("^%d+", self.position))
	elseif char:match("[%a_]") then
		local word = self.source:match("^[%w_]+", self.position)
		return self:take(KEYWORDS[word] and word or "name", word)
	elseif char == '"' then
		return self:take("string", self.source:match('^"[^"]*"', self.position))
	end
	local two = self.source:sub(self.position, self.position + 1)
	if PAIRS[two] then
		return self:take(two, two)
	end
	return self:take(char, char)
end

local Scope = class()

function Scope:init(parent)
	self.parent = parent
	self.values = {}
end

function Scope:owner(name)
	local scope = self
	while scope and scope.values[name] == nil do
		scope = scope.parent
	end
	return scope or error("unknown name " .. name)
end

local Node = class()

function Node:init(a, b, c)
	self.a = a
	self.b = b
	self.c = c
end

function Node:fold()
	return self
end

local Literal, Name, Binary, Logical, Call, Index, List =
	class(Node), class(Node), class(Node), class(Node), class(Node), class(Node), class(Node)
local Lambda, Let, Assign, If, While, Return, Block =
	class(Node), class(Node), class(Node), class(Node), class(Node), class(Node), class(Node)

local OPERATORS = {
	["+"] = function(a, b)
		if type(a) == "string" then
			return a .. b
		end
		return a + b
	end,
	["-"] = function(a, b)
		return a - b
	end,
	["*"] = function(a, b)
		return a * b
	end,
	["/"] = function(a, b)
		return math.floor(a / b)
	end,
	["%"] = function(a, b)
		return a % b
	end,
	["<"] = function(a, b)
		return a < b
	end,
	[">"] = function(a, b)
		return a > b
	end,
	["<="] = function(a, b)
		return a <= b
	end,
	[">="] = function(a, b)
		return a >= b
	end,
	["=="] = function(a, b)
		return a == b
	end,
	["!="] = function(a, b)
		return a ~= b
	end,
}

function Literal:run()
	return self.a
end

function Name:run(scope)
	return scope:owner(self.a).values[self.a]
end

function Name:store(scope, value)
	scope:owner(self.a).values[self.a] = value
end

function Binary:run(scope)
	return OPERATORS[self.a](self.b:run(scope), self.c:run(scope))
end

function Binary:fold()
	self.b, self.c = self.b:fold(), self.c:fold()
	if getmetatable(self.b) == Literal and getmetatable(self.c) == Literal then
		return Literal.new(self:run())
	end
	return self
end

function Logical:run(scope)
	if self.a == "&&" then
		return self.b:run(scope) and self.c:run(scope)
	end
	return self.b:run(scope) or self.c:run(scope)
end

local function run_all(nodes, scope)
	local values = {}
	for index, node in ipairs(nodes) do
		values[index] = node:run(scope)
	end
	return values
end

function Call:run(scope)
	return self.a:run(scope)(run_all(self.b, scope))
end

function Index:run(scope)
	return self.a:run(scope)[self.b:run(scope) + 1]
end

function Index:store(scope, value)
	self.a:run(scope)[self.b:run(scope) + 1] = value
end

function List:run(scope)
	return run_all(self.a, scope)
end

function Lambda:run(scope)
	return function(arguments)
		local inner = Scope.new(scope)
		for index, name in ipairs(self.a) do
			inner.values[name] = arguments[index]
		end
		local _, value = self.b:execute(inner)
		return value or 0
	end
end

function Lambda:fold()
	self.b = self.b:fold()
	return self
end

function Node:execute(scope)
	self:run(scope)
end

function Let:execute(scope)
	scope.values[self.a] = self.b:run(scope)
end

function Let:fold()
	self.b = self.b:fold()
	return self
end

function Assign:execute(scope)
	self.a:store(scope, self.b:run(scope))
end

Assign.fold = Let.fold
While.fold = Let.fold

function If:execute(scope)
	if self.a:run(scope) then
		return self.b:execute(scope)
	elseif self.c then
		return self.c:execute(scope)
	end
end

function While:execute(scope)
	while self.a:run(scope) do
		local done, value = self.b:execute(scope)
		if done then
			return true, value
		end
	end
end

function Return:execute(scope)
	return true, self.a:run(scope)
end

function Block:execute(scope)
	for _, statement in ipairs(self.a) do
		local done, value = statement:execute(scope)
		if done then
			return true, value
		end
	end
end

function Block:fold()
	for index, statement in ipairs(self.a) do
		self.a[index] = statement:fold()
	end
	return self
end

function Node:show(out)
	out[#out + 1] = "("
	for _, part in ipairs({ self.a, self.b or "", self.c or "" }) do
		if type(part) ~= "table" then
			out[#out + 1] = tostring(part)
		elseif part.show then
			part:show(out)
		else
			for _, item in ipairs(part) do
				if type(item) == "table" then
					item:show(out)
				else
					out[#out + 1] = item
				end
			end
		end
	end
	out[#out + 1] = ")"
	return out
end

local Parser = class()
local POWER = {
	["||"] = 1,
	["&&"] = 2,
	["=="] = 3,
	["!="] = 3,
	["<"] = 4,
	[">"] = 4,
	["<="] = 4,
	[">="] = 4,
	["+"] = 5,
	["-"] = 5,
	["*"] = 6,
	["/"] = 6,
	["%"] = 6,
}

function Parser:init(source)
	self.lexer = Lexer.new(source)
	self.token = self.lexer:next()
end

function Parser:advance()
	local token = self.token
	self.token = self.lexer:next()
	return token
end

function Parser:accept(kind)
	return self.token.kind == kind and self:advance()
end

function Parser:expect(kind)
	return self:accept(kind) or error(("line %d: expected %s"):format(self.token.line, kind), 0)
end

function Parser:list(closer, item)
	local items = {}
	while not self:accept(closer) do
		if #items > 0 then
			self:expect(",")
		end
		items[#items + 1] = item(self)
	end
	return items
end

function Parser:name()
	return self:expect("name").text
end

function Parser:primary()
	local kind = self.token.kind
	if kind == "number" then
		return Literal.new(tonumber(self:advance().text))
	elseif kind == "string" then
		return Literal.new(self:advance().text:sub(2, -2))
	elseif self:accept("[") then
		return List.new(self:list("]", self.expression))
	elseif self:accept("-") then
		return Binary.new("-", Literal.new(0), self:postfix())
	elseif self:accept("fn") then
		self:expect("(")
		local names = self:list(")", self.name)
		return Lambda.new(names, self:block())
	elseif self:accept("(") then
		local inner = self:expression()
		self:expect(")")
		return inner
	end
	return Name.new(self:name())
end

function Parser:postfix()
	local node = self:primary()
	while true do
		if self:accept("(") then
			node = Call.new(node, self:list(")", self.expression))
		elseif self:accept("[") then
			node = Index.new(node, self:expression())
			self:expect("]")
		else
			return node
		end
	end
end

function Parser:expression(limit)
	local left = self:postfix()
	while (POWER[self.token.kind] or 0) > (limit or 0) do
		local operator = self:advance().kind
		local kind = OPERATORS[operator] and Binary or Logical
		left = kind.new(operator, left, self:expression(POWER[operator]))
	end
	return left
end

function Parser:block()
	local statements = {}
	self:expect("{")
	while not self:accept("}") do
		table.insert(statements, self:statement())
		self:accept(";")
	end
	return Block.new(statements)
end

function Parser:statement()
	if self:accept("let") then
		local name = self:name()
		self:expect("=")
		return Let.new(name, self:expression())
	elseif self:accept("if") then
		local condition = self:expression()
		local body = self:block()
		return If.new(condition, body, self:accept("else") and self:block() or nil)
	elseif self:accept("while") then
		local condition = self:expression()
		return While.new(condition, self:block())
	elseif self:accept("return") then
		return Return.new(self:expression())
	end
	local target = self:expression()
	if self:accept("=") then
		return Assign.new(target, self:expression())
	end
	return target
end

-- The stack machine runs the programs that have no functions or lists.
local function emit(code, operation, operand)
	local instruction = { operation = operation, operand = operand }
	code[#code + 1] = instruction
	return instruction
end

function Literal:compile(code)
	emit(code, "push", self.a)
end

function Name:compile(code)
	emit(code, "load", self.a)
end

function Binary:compile(code)
	self.b:compile(code)
	self.c:compile(code)
	emit(code, "apply", OPERATORS[self.a])
end

function Let:compile(code)
	self.b:compile(code)
	emit(code, "store", self.a)
end

function Assign:compile(code)
	self.b:compile(code)
	emit(code, "store", self.a.a)
end

function Return:compile(code)
	self.a:compile(code)
	emit(code, "return")
end

function Block:compile(code)
	for _, statement in ipairs(self.a) do
		statement:compile(code)
	end
	return code
end

function If:compile(code)
	self.a:compile(code)
	local skip = emit(code, "unless")
	self.b:compile(code)
	local done = emit(code, "jump")
	skip.operand = #code
	if self.c then
		self.c:compile(code)
	end
	done.operand = #code
end

function While:compile(code)
	local start = #code
	self.a:compile(code)
	local exit = emit(code, "unless")
	self.b:compile(code)
	emit(code, "jump", start)
	exit.operand = #code
end

local function run_machine(code)
	local stack, top, variables, position = {}, 0, {}, 0
	while true do
		position = position + 1
		local instruction = code[position]
		local operation = instruction.operation
		if operation == "load" then
			top = top + 1
			stack[top] = variables[instruction.operand]
		elseif operation == "push" then
			top = top + 1
			stack[top] = instruction.operand
		elseif operation == "apply" then
			top = top - 1
			stack[top] = instruction.operand(stack[top], stack[top + 1])
		elseif operation == "store" then
			variables[instruction.operand] = stack[top]
			top = top - 1
		elseif operation == "unless" then
			if not stack[top] then
				position = instruction.operand
			end
			top = top - 1
		elseif operation == "jump" then
			position = instruction.operand
		else
			return stack[top]
		end
	end
end

local LIBRARY = [[{
	# Recursion, closures, lists and strings.
	let fib = fn(n) { if n < 2 { return n } return fib(n - 1) + fib(n - 2) };
	let map = fn(list, f) { let out = []; let i = 0; while i < len(list) { push(out, f(list[i])); i = i + 1 } return out };
	let sort = fn(list) {
		let i = 1;
		while i < len(list) {
			let j = i;
			while j > 0 && list[j - 1] > list[j] { let t = list[j]; list[j] = list[j - 1]; list[j - 1] = t; j = j - 1 }
			i = i + 1
		}
		return list
	};
	let numbers = [];
	while len(numbers) < 5 * 8 { push(numbers, (len(numbers) * 7919 + SEED) % 101) }
	let text = "";
	map(sort(numbers), fn(n) { if n % 2 == 0 || n > 90 { text = text + "," + n } });
	return text + fib(12)
}]]
local COLLATZ = [[{
	let best = 0; let n = 1;
	while n < 60 + SEED {
		let x = n; let steps = 0;
		while x != 1 { if x % 2 == 0 { x = x / 2 } else { x = 3 * x + 1 } steps = steps + 1 }
		if steps > best { best = steps }
		n = n + (3 - 2)
	}
	return best
}]]

local globals = Scope.new()
function globals.values.len(arguments)
	return #arguments[1]
end
function globals.values.push(arguments)
	table.insert(arguments[1], arguments[2])
	return 0
end

local result = 0
for round = 1, 60 do
	for _, source in ipairs({ LIBRARY, COLLATZ }) do
		local text = source:gsub("SEED", round)
		for _ = 1, 3 do
			result = digest(table.concat(Parser.new(text):block():show({})), result)
		end
		local tree = Parser.new(text):block():fold()
		local _, value = tree:execute(Scope.new(globals))
		if source == COLLATZ then
			assert(run_machine(tree:compile({})) == value)
		end
		local _, message = pcall(function()
			return Parser.new(text:sub(1, 60 + round) .. "\n"):block()
		end)
		result = digest(value .. message, result)
	end
end

assert(result == 368373735, "wrong result")
print(result)
