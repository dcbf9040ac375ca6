local function search(text: string)
	local first, last = text:find("=")
	print(last + 1) --> InvalidOperator
	while first do
		first, last = text:find("=", last + 1)
	end
	local key, value = text:match("(%a+)=(%a+)")
	if not key then
		return value:upper() --> OptionalValue
	end
	local _trimmed: string = text:match("^%s*(.-)%s*$")
	local _spaces: string = text:match("^%s*$") --> TypeMismatch
	local _word: string = text:match("%a+") --> TypeMismatch
	return value:upper()
end

local function stored(text: string?, value: string | number | boolean)
	local hasText, changing = text ~= nil, text
	local isGiven = text ~= nil
	if isGiven then
		print(text:upper())
	else
		print(text:upper()) --> OptionalValue
	end
	local wasGiven = changing ~= nil
	changing = if hasText then nil else "a"
	if wasGiven then
		print(changing:upper()) --> OptionalValue
	end
	local kind = type(value)
	if kind == "string" then
		print(value:upper())
	elseif kind ~= "boolean" then
		print(value + 1)
	end
end

local function each(items: { string })
	local index = 0
	return function()
		index += 1
		if index <= #items then
			return index, items[index]
		end
		return
	end
end

for index, item in each({ "a" }) do
	print(index + 1, item:upper(), search, stored)
end

type Direction = "up" | "down"
local Directions = table.freeze({ Up = "up", Down = "down" })
local function pick(isUp: boolean)
	return if isUp then "up" else "down"
end
local _: { Direction } = { Directions.Up, pick(true) }
local loose = Directions.Up
loose = "anything"

local function isIdle(state: "idle" | "busy"): boolean
	return state == "idel" --> InvalidOperator: did you mean 'idle'
end

local function get<T, K>(object: T, key: K & keyof<T>): index<T, K>
	return (object :: any)[key]
end
print(get({ size = 1 }, "size") + 1, isIdle, loose)

local function group(groups: { [string]: { number }? }, person: { name: string })
	if not groups[person.name] then
		groups[person.name] = {}
	end
	table.insert(groups[person.name], 1)
end

type Result<T, E> = { ok: true, value: T } | { ok: false, error: E }
local function ok<T>(value: T): Result<T, never>
	return { ok = true, value = value }
end
local _: Result<number, string> = ok(1)
local _: Result<string, string> = ok(group) --> TypeMismatch
