-- The source of the files beside it, each of which a release has written with `luau-compile --binary -O2 -g2 -t1`.

local function describe(point: { x: number, tag: string }, ...: number): string
	return `{point.tag:upper()} {math.max(point.x, ...)}`
end

local total: number, parts: { string } = 0, {}
local function add(amount: number)
	total += amount
end
for index, name in { "a", "b" } do
	for step = 1, 100, index do
		add(step // 3)
	end
	table.insert(parts, describe({ x = 1.5, tag = name }, index))
end
return table.concat(parts, ", ") .. ` {total} {vector.create(1, 2, 3) * 2} {9007199254740993i}`
