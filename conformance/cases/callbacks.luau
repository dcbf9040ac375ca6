-- Callbacks that change, collect, yield or fail in the middle of an operation.

local function filled(count)
	local items = {}
	for index = 1, count do
		items[index], items[`key{index}`] = { value = index * 7 % count }, { value = index }
	end
	return items
end
local function deep(depth)
	return if depth == 0 then 0 else deep(depth - 1) + 1
end

local acts = {
	clear = table.clear,
	shrink = table.remove,
	freeze = table.freeze,
	grow = function(items)
		for index = 1, 40 do
			items[#items + 1], items[`more{index}`] = { value = index }, { value = index }
		end
	end,
	strip = function(items)
		setmetatable(items, nil)
	end,
	collect = function()
		collectgarbage()
	end,
	move_stack = function()
		deep(300)
	end,
	fail = function()
		error("refused", 0)
	end,
	yield = function()
		coroutine.yield()
	end,
}

local function with(event, result)
	return function(items, act)
		return setmetatable(items, {
			[event] = function()
				act()
				return result()
			end,
		})
	end
end
local function fresh()
	return "fresh" .. deep(2)
end

-- Each calls `act` from its callback, and checks what it can if nothing has failed.
local operations = {
	sort = function(items, act)
		table.sort(items, function(a, b)
			act()
			return a.value < b.value
		end)
	end,
	gsub = function(_, act)
		local text = ("ab"):rep(3):gsub("a", function(found)
			act()
			return (found:gsub(".", "<%0>"))
		end)
		assert(text == "<a>b<a>b<a>b", "wrong")
	end,
	gsub_table = function(items, act)
		assert(("ab"):gsub(".", with("__index", fresh)(items, act)) ~= "", "wrong")
	end,
	format = function(items, act)
		assert(
			string.format("%s-%*-%d", fresh(), with("__tostring", fresh)(items, act), 3) == "fresh2-fresh2-3",
			"wrong"
		)
	end,
	foreach = function(items, act)
		table.foreach(items, act)
	end,
	index = function(items, act)
		assert(with("__index", fresh)(items, act).absent == "fresh2", "wrong")
	end,
	newindex = function(items, act)
		with("__newindex", fresh)(items, act).absent = {}
		assert(rawget(items, "absent") == nil, "wrong")
	end,
	concat = function(items, act)
		assert(fresh() .. with("__concat", fresh)(items, act) .. fresh() == "fresh2fresh2", "wrong")
	end,
	add = function(items, act)
		assert(with("__add", fresh)(items, act) + 1 == "fresh2", "wrong")
	end,
	less = function(items, act)
		assert(with("__lt", fresh)(items, act) < items, "wrong")
	end,
	iter = function(items, act)
		for _, item in
			with("__iter", function()
				return next, items
			end)(items, act)
		do
			assert(item.value, "wrong")
		end
	end,
}
for name, iterate in { pairs = pairs, ipairs = ipairs, plain = assert } do
	operations[name] = function(items, act)
		for _, item in iterate(items) do
			act()
			assert(item.value, "wrong")
		end
	end
end

local YIELDS = { pairs = true, ipairs = true, plain = true }
local HARMLESS = { collect = true, move_stack = true }
for name, operation in operations do
	for kind, change in acts do
		local items, has_acted = filled(9), false
		local thread = coroutine.create(operation)
		local is_ok, message = coroutine.resume(thread, items, function()
			if not has_acted then
				has_acted = true
				change(items)
			end
		end)
		local case = `{name}, {kind}: {message}`
		assert(has_acted and not tostring(message):find("wrong"), case)
		if kind == "fail" then
			assert(message == "refused", case)
		elseif kind == "yield" and YIELDS[name] then
			collectgarbage()
			assert(is_ok and coroutine.resume(thread), case)
		elseif kind == "yield" then
			assert(not is_ok and message:find("yield across"), case)
		elseif HARMLESS[kind] then
			assert(is_ok, case)
		end
		assert(coroutine.status(thread) == "dead", case)
		for _, item in next, items do
			assert(type(item.value) == "number", case)
		end
	end
end

return "OK"
