type Pair<A, B = A> = { first: A, second: B }
type Callback<A... = ...number> = (A...) -> ()
local _: Pair<number> = { first = 1, second = 2 }
local _: Pair<number> = { first = 1, second = "a" } --> TypeMismatch
local _: Pair = nil --> TypeArguments
local _: Callback<string, number> = function(text, count)
	print(text:rep(count))
end
type Pair = number --> DuplicateType
type Loop = Loop --> RecursiveType
type Growing<T> = { next: Growing<{ T }> } --> RecursiveType
type Left<T> = { Right<T> } --> RecursiveType
type Right<T> = { Left<T?> }

type Stream<T> = { head: T, map: <U>(self: Stream<T>, change: (T) -> U) -> Stream<U> }
local function lengths(words: Stream<string>): Stream<number>
	return words:map(string.len):map(function(length)
		return length * 2
	end)
end

type Person = { name: string, age: number }
local _: keyof<Person> = "age"
local _: keyof<Person> = "height" --> TypeMismatch
local _: index<Person, "age"> = 1
type Absent = index<Person, "height"> --> TypeFunction

type function Partial(record)
	local result = types.newtable()
	for key, property in record:properties() do
		result:setproperty(key, types.optional(property.read))
	end
	return result
end
local _: Partial<Person> = { age = 1 }
local _: Partial<Person> = { age = "a" } --> TypeMismatch
local _: Partial<number> --> TypeFunction: expected a table or extern type

type function Twice(item)
	return Pair(item, item)
end
local _: Twice<string> = { first = "a", second = 1 } --> TypeMismatch

type function Endless()
	while true do
		pcall(function()
			while true do
			end
		end)
	end
end
local _: Endless<> --> TypeFunction: 'Endless' failed

type function Greedy()
	return types.singleton(string.rep("x", 1e9))
end
local _: Greedy<> --> TypeFunction: not enough memory
