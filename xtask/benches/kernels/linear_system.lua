-- Matrix multiplication and Gaussian elimination on arrays of rows.

local function newMatrix(size, entry)
	local rows = {}
	for i = 1, size do
		local row = {}
		for j = 1, size do
			row[j] = entry(i, j)
		end
		rows[i] = row
	end
	return rows
end

local function multiply(a, b)
	local size = #a
	local product = {}
	for i = 1, size do
		local left, row = a[i], {}
		for j = 1, size do
			local sum = 0
			for k = 1, size do
				sum = sum + left[k] * b[k][j]
			end
			row[j] = sum
		end
		product[i] = row
	end
	return product
end

local function solve(a, b)
	local size = #a
	for column = 1, size do
		local best = column
		for i = column + 1, size do
			if math.abs(a[i][column]) > math.abs(a[best][column]) then
				best = i
			end
		end
		a[column], a[best] = a[best], a[column]
		b[column], b[best] = b[best], b[column]
		for i = column + 1, size do
			local factor = a[i][column] / a[column][column]
			for j = column, size do
				a[i][j] = a[i][j] - factor * a[column][j]
			end
			b[i] = b[i] - factor * b[column]
		end
	end
	local x = {}
	for i = size, 1, -1 do
		local rest = b[i]
		for j = i + 1, size do
			rest = rest - a[i][j] * x[j]
		end
		x[i] = rest / a[i][i]
	end
	return x
end

local total = 0
for size = 120, 200, 40 do
	local a = newMatrix(size, function(i, j)
		return i == j and 3 or 1 / (i + 2 * j)
	end)
	local b = {}
	for i = 1, size do
		b[i] = i % 7
	end
	local x = solve(multiply(a, a), b)
	for i = 1, size do
		total = total + x[i]
	end
end

local result = string.format("%.6f", total)
print(result)
assert(result == "98.988970", "wrong result")
