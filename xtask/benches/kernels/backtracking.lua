-- Counts queen placements and knight's tours: recursion over boolean arrays held in upvalues.

local function queens(size)
	local column, rising, falling = {}, {}, {}
	local function place(row)
		if row > size then
			return 1
		end
		local found = 0
		for c = 1, size do
			local r, f = row + c, row - c + size
			if not (column[c] or rising[r] or falling[f]) then
				column[c], rising[r], falling[f] = true, true, true
				found = found + place(row + 1)
				column[c], rising[r], falling[f] = false, false, false
			end
		end
		return found
	end
	return place(1)
end

local function tours(width, height)
	local dx = { 1, 2, 2, 1, -1, -2, -2, -1 }
	local dy = { 2, 1, -1, -2, -2, -1, 1, 2 }
	local visited, found = {}, 0
	for y = 1, height do
		visited[y] = {}
	end
	local function visit(x, y, left)
		if left == 0 then
			found = found + 1
			return
		end
		visited[y][x] = true
		for move = 1, 8 do
			local nx, ny = x + dx[move], y + dy[move]
			if nx >= 1 and nx <= width and ny >= 1 and ny <= height and not visited[ny][nx] then
				visit(nx, ny, left - 1)
			end
		end
		visited[y][x] = false
	end
	visit(1, 1, width * height - 1)
	return found
end

local result = queens(10) .. " " .. tours(4, 6)
print(result)
assert(result == "724 220", "wrong result")
