type Shape = { kind: "circle", radius: number } | { kind: "square", side: number }

local function total(counts: { [string]: number? }, key: string, other: string): number
	if counts[key] then
		return counts[key] + counts[other] --> InvalidOperator
	end
	counts[key] = 1
	local one: number = counts[key]
	counts[key] = nil
	return one + counts[key] --> InvalidOperator
end

local function changing(counts: { number? }, index: number): number
	if counts[index] then
		index += 1
		return counts[index] --> TypeMismatch
	end
	return if counts[1] then counts[1] else counts[2] or 0
end

local function sizes(shapes: { Shape })
	for index = 1, #shapes do
		if shapes[index].kind == "circle" then
			print(shapes[index].radius)
		end
		print(shapes[index].radius) --> UnknownProperty
	end
end

local function filled(lists: { [string]: { number } }, key: string, fill: () -> ()): number
	if lists[key] == nil then
		fill()
		return #lists[key]
	end
	return lists[key][1]
end
