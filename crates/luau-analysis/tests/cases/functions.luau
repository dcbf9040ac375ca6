local function map<T, U>(items: { T }, change: (T, number) -> U): { U }
	local changed = {}
	for index, item in ipairs(items) do
		table.insert(changed, change(item, index))
	end
	return changed
end

local people = { { name = "a", age = 3 } }
local _: { string } = map(people, function(person)
	return person.name:upper()
end)
map(people, function(person)
	return person.height --> UnknownProperty
end)
local _: { "x" | "y" } = map(people, function(person)
	return if person.age > 1 then "x" else "y"
end)

local function fold<T, A>(step: (A, T) -> A, start: A, items: { T }): A
	return start
end
local _: number = fold(function(total, person)
	return total + person.age
end, 0, people)
table.sort(people, function(a, b)
	return a.name < b.age --> InvalidOperator
end)

local function identity(value)
	return value
end
local _: number, _: string = identity(1), identity("a")
local _: number = identity("a") --> TypeMismatch

local function nameOf(thing)
	return thing.name
end
local _: string = nameOf(people[1])
nameOf(5) --> TypeMismatch

local function flexible(value)
	return if type(value) == "table" then value.text else tostring(value)
end
flexible(1)

local function pair(a: number, b: string?) end
pair() --> ArgumentCount: takes 1 to 2 arguments, but is given 0
pair(1, "a", 3) --> ArgumentCount
pair(1, ("a"):gsub("a", "b"))
local _, _ = identity(1) --> ValueCount

local function forward<A..., R...>(body: (A...) -> R..., ...: A...): R...
	return body(...)
end
local _: string = forward(string.rep, "a", 2)
forward(string.rep, "a", "b") --> TypeMismatch
local _: number? = identity<<number?>>(nil)

type Parse = ((kind: "number", text: string) -> number) & ((kind: "flag", text: string) -> boolean)
local function parsing(parse: Parse)
	local _: boolean = parse("flag", "")
	parse("date", "") --> NoOverload
end

type Suit = "hearts" | "clubs"
local hand: { Suit } = {}
table.insert(hand, "clubs")
table.insert(hand, 1, "clubs")
table.insert(hand, "spades") --> TypeMismatch
print(table.find(hand, "hearts"), table.unpack(hand))

local function factorial(n: number)
	if n < 2 then
		return 1
	end
	return n * factorial(n - 1)
end
local _: string = factorial(3) --> TypeMismatch

local ok, problem = pcall(function() end)
print(("%d %s"):format(1, "a"), select("#", 1), select(2, 1, "a"):upper())
string.format("%d", "a") --> TypeMismatch
string.format("%d %d", 1) --> ArgumentCount
local word, position = string.match("a", "(%a)()")
local _: string?, _: number? = word, position
for key, value in ("a=b"):gmatch("(%w+)=(%w+)") do
	print(key:upper(), value:upper())
end
