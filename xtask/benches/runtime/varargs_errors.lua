-- Variadic calls, multiple results, protected calls and errors.

local function sum(...)
	local total = 0
	for i = 1, select("#", ...) do
		total = total + (select(i, ...))
	end
	return total
end

local function rotate(first, ...)
	local rest = { ... }
	rest[#rest + 1] = first
	return unpack(rest)
end

local calls = 0
local function counted(f)
	return function(...)
		calls = calls + 1
		return f(...)
	end
end

local function divide(a, b)
	if b == 0 then
		error({ code = a % 10 })
	elseif b == 1 then
		error("trivial divisor", 0)
	end
	return math.floor(a / b), a % b
end

local function describe(problem)
	return type(problem) == "table" and problem.code or #problem
end

local countedSum = counted(counted(sum))
local total, failures = 0, 0
for i = 1, 200000 do
	total = total + countedSum(rotate(i % 10, 2, 3, 4))
	local ok, quotient, remainder = pcall(divide, i, i % 61)
	if ok then
		total = total + sum(quotient % 10, remainder)
	else
		failures = failures + describe(quotient)
	end
	local _, value = xpcall(function()
		return (divide(i, i % 97))
	end, describe)
	total = total + value % 3
end

local result = total .. " " .. failures .. " " .. calls
print(result)
assert(result == "6668559 63936 400000", "wrong result")
