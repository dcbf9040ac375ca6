-- Every event, at sites that meet it often, and caches that a change must empty.

local Box = {}
local function box(value)
	return setmetatable({ value = value }, Box)
end
local function value(of)
	return if type(of) == "table" then of.value else of
end
function Box.__add(a, b)
	return box(value(a) + value(b))
end
function Box.__sub(a, b)
	return box(value(a) - value(b))
end
function Box.__mul(a, b)
	return box(value(a) * value(b))
end
function Box.__div(a, b)
	return box(value(a) / value(b))
end
function Box.__unm(a)
	return box(-a.value)
end
function Box.__eq(a, b)
	return a.value == b.value
end
function Box.__lt(a, b)
	return a.value < b.value
end
function Box.__len(a)
	return a.value
end
function Box.__concat(a, b)
	return `{value(a)}+{value(b)}`
end
function Box.__call(self, a, b)
	return self.value + a, b
end
function Box.__index(self, key)
	return if key == "nothing" then nil else `{key}?`
end
function Box.__newindex(self, key, new)
	rawset(self, "last", `{key}={new}`)
end
function Box.__iter(self)
	return ipairs({ self.value })
end

for round = 1, 30 do
	local a, b = box(round), box(2)
	assert(((a + b) * b - a / b * 2 + -a).value == 4 and (1 + a).value == round + 1 and (a / 2).value == round / 2)
	assert((a == b) == (round == 2) and (a < b) == (round < 2) and (a <= b) == (round <= 2) and a ~= round)
	assert(#a == round and a .. "x" == `{round}+x` and 1 .. a == `1+{round}`)
	local sum, passed = a(1, "b")
	assert(sum == round + 1 and passed == "b")
	assert(a.name == "name?" and a[round] == `{round}?` and a.nothing == nil and a["val" .. "ue"] == round)
	a.other = round
	assert(a.last == `other={round}`)
	a[round] = "x"
	a.value = 0
	assert(a.last == `{round}=x` and rawget(a, "value") == 0)
	for _, item in b do
		assert(item == 2)
	end
	-- The same sites with plain values, and inside a list of results.
	for _, operand in { 3, box(3) } do
		assert(value(operand + operand) == 6 and select("#", b + b, unpack({ 1, 2 })) == 3)
	end
end

local Base, Derived = {}, {}
Base.__index, Derived.__index = Base, setmetatable(Derived, Base)
function Base:name()
	return "base"
end
local object, names = setmetatable({}, Derived), {}
for round = 1, 50 do
	if round == 20 then
		function Derived:name()
			return "derived"
		end
	elseif round == 30 then
		function object:name()
			return "own"
		end
	elseif round == 40 then
		object.name, Derived.name = nil, nil
	end
	names[object:name()] = (names[object:name()] or 0) + 1
end
assert(names.base == 30 and names.derived == 10 and names.own == 10)

local endless = setmetatable({}, {
	__index = function(self, key)
		return self[key + 1]
	end,
})
assert(select(
	2,
	pcall(function()
		return endless[1]
	end)
):find("stack overflow"))
local yielding = setmetatable({}, {
	__add = function()
		coroutine.yield()
	end,
})
for _ = 1, 5 do
	local _, message = coroutine.resume(coroutine.create(function()
		return yielding + yielding
	end))
	assert(message:find("attempt to yield across metamethod/C%-call boundary"))
end

return "OK"
