type Shape = { kind: "circle", radius: number } | { kind: "square", side: number }

local function area(shape: Shape): number
	if shape.kind == "circle" then
		return shape.radius ^ 2
	end
	print(shape.radius) --> UnknownProperty
	return shape.side ^ 2
end

local function describe(value: string | number | { string } | nil): string
	if type(value) == "string" then
		return value:upper()
	elseif typeof(value) == "table" then
		return value[1]
	elseif not value then
		error("nothing")
	end
	return value --> TypeMismatch: got 'number'
end

local function paths(a: { b: { c: number? }? }, other: { c: number? })
	if a.b and a.b.c then
		print(a.b.c + 1)
		a.b = other
		print(a.b.c + 1) --> InvalidOperator
	end
	assert(other.c, "needed")
	print(other.c + 1)
end

local function defaults(name: string?, size: number?)
	name = name or "x"
	if size == nil then
		size = 0
	end
	print(name:rep(size))
	return function()
		return name:rep(size)
	end
end

type Link = { value: number, next: Link? }
local function last(first: Link?): Link?
	local at, before = first, nil
	while at do
		before, at = at, at.next
	end
	local _: nil = at
	return before
end

local function secondPass(text: string?)
	assert(text)
	repeat
		print(text:len()) --> OptionalValue
		text = nil
	until math.random() > 0.5
end

local function skipping(items: { string? })
	local found: string? = nil
	for index = 1, #items do
		local item = items[index]
		if not item then
			continue
		end
		found = item
		print(found:len(), item:len())
		break
	end
	print(found:len()) --> OptionalValue
end

local function changing()
	local value = 1
	value = "a"
	local _: string = value
	if math.random() > 0.5 then
		value = true
	end
	local _: string = value --> TypeMismatch
end

local current: number? = 1
local function reset()
	current = nil
end
local function read(): number
	return current --> TypeMismatch
end

local cache = nil
local function cached(): number
	if not cache then
		cache = { hits = 0 }
	end
	return cache.hits
end

local onlyWhenDebugging
if _G.debugging then
	onlyWhenDebugging = {}
end
local function note(key: string)
	onlyWhenDebugging[key] = true
end

local function protected(): string
	local ok, result = pcall(math.abs, 1)
	if not ok then
		return result.message
	end
	return result --> TypeMismatch
end

local function unfinished(flag: boolean): number
	if flag then
		return 1
	end
end --> MissingReturn
