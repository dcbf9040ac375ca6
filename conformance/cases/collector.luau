-- What the collector keeps and what it lets go.

local values, keys, held = setmetatable({}, { __mode = "v" }), setmetatable({}, { __mode = "k" }), {}
local function fill()
	for index = 1, 20 do
		local object = { index }
		values[index], keys[object] = object, index
		held[index] = if index % 5 == 0 then object else nil
	end
	values.text = "te" .. tostring(held[5][1])
end
pcall(fill)
collectgarbage()
local count = 0
for object, index in keys do
	assert(held[index] == object and values[index] == object)
	count += 1
end
assert(count == 4 and values[1] == nil and values.text == "te5")

-- A variable outlives the abandoned coroutine that declared it.
local get = coroutine.wrap(function()
	local secret = { "kept" }
	coroutine.yield(function()
		return secret[1]
	end)
	secret = nil
end)()
collectgarbage()
assert(get() == "kept")

local ring = {}
for round = 1, 300 do
	local slot = round % 7 + 1
	assert(round <= 7 or ring[slot].read() == `item {round - 7}`)
	local name = `item {round}`
	ring[slot] = {
		read = function()
			return name
		end,
		bytes = buffer.create(round),
	}
end

return "OK"
