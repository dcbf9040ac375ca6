-- Small recursive functions, where the call is nearly all of the cost.

local function binomial(n, k)
	if k == 0 or k == n then
		return 1
	end
	return binomial(n - 1, k - 1) + binomial(n - 1, k)
end

local function partitions(n, largest)
	if n == 0 then
		return 1
	elseif n < 0 or largest == 0 then
		return 0
	end
	return partitions(n - largest, largest) + partitions(n, largest - 1)
end

local male
local function female(n)
	return n == 0 and 1 or n - male(female(n - 1))
end
function male(n)
	return n == 0 and 0 or n - female(male(n - 1))
end

function hanoi(discs, from, to, spare)
	if discs == 0 then
		return 0
	end
	return hanoi(discs - 1, from, spare, to) + 1 + hanoi(discs - 1, spare, to, from)
end

local result = table.concat({ binomial(22, 11), partitions(45, 45), female(75), hanoi(19, "a", "b", "c") }, " ")
print(result)
assert(result == "705432 89134 46 524287", "wrong result")
