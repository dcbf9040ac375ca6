-- Spends fuel in every way that native code counts differently from the interpreter.

local function leaf(x: number): number
	return x + 1
end

local function branching(x: number): number
	if x % 3 == 0 then
		return leaf(leaf(x))
	elseif x % 7 == 0 then
		return #tostring(x)
	end
	return x
end

local function wide(x: number): number
	return leaf(leaf(leaf(leaf(leaf(leaf(x))))))
end

local function climbing(depth: number): number
	return if depth == 0 then 0 else leaf(climbing(depth - 1))
end

local function counting(limit: number): () -> number?
	local count = 0
	return function(): number?
		count += 1
		return if count <= limit then count else nil
	end
end

local function store(into: { [number]: boolean }, key: number)
	into[key] = true
	rawset(into, key, false)
end

local Point = {}

function Point.__add(a: any, b: any): any
	return setmetatable({ x = a.x + b.x }, Point)
end

function Point.__call(self: any, x: number): number
	return self.x + x
end

local long = string.rep("x", 3000)
local padded: any = string.rep(" ", 500) .. "1"
local empty, holes, full = table.create(1000), table.create(2000), {}
holes[700] = true
for i = 1, 512 do
	full[-i] = i
end
local sum, point = 0, setmetatable({ x = 1 }, Point)
for round = 1, 12 do
	for i = 1, 40 do
		sum += branching(i) + wide(wide(wide(wide(i))))
	end
	for i = 1, 20 do
		sum += leaf(#(long .. i)) + leaf(#string.sub(long, i))
		sum += if i == 15 and round > 8 then leaf(#{ i, "late" }) else 0
	end
	for i in counting(20) do
		for j = 1, i % 4 do
			sum += (point + point)(j)
		end
	end
	for _, value in { 1, 2, 3, 4, 5, key = 6 } do
		sum += leaf(value)
	end
	local turns = 0
	repeat
		turns = leaf(turns)
		sum += if pcall(error) then 0 else leaf(#string.upper(long))
	until turns > 5
	sum += climbing(60)
	for i = 1, 10 do
		sum += if pcall(store, {}, if i % 5 == 0 then 0 / 0 else i + 0.5) then 1 else 0
	end

	for i = 1, 6 do
		local show: any = if i % 2 == 0 then tostring else leaf
		sum += leaf(#tostring(show(if i % 2 == 0 then long else i)))
		sum += leaf(if long < long .. i then 1 else 0) + leaf(if padded + 0 > 0 then 1 else 0)
		for key in holes do
			sum += leaf(key)
		end
		for key in empty do
			sum += leaf(key)
		end
		full[-round * 10 - i] = nil
		full[round * 10 + i + 0.5] = leaf(i)
		sum += leaf(i)
	end

	-- No pause is possible in a comparison.
	local list = {}
	for i = 1, 30 do
		list[i] = (i * 7 + round) % 31
	end
	table.sort(list, function(a: number, b: number): boolean
		return leaf(a) < leaf(b)
	end)
	sum += leaf(list[1])
end
print(sum)
