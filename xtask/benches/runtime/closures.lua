-- Creates and calls closures: composition, currying, counters and lazy streams.

local function compose(f, g)
	return function(x)
		return g(f(x))
	end
end

local function adder(amount)
	return function(x)
		return x + amount
	end
end

local function account(balance)
	local function deposit(amount)
		balance = balance + amount
	end
	local function read()
		return balance
	end
	return deposit, read
end

local function from(n)
	return function()
		return n, from(n + 1)
	end
end

local function filter(stream, keep)
	return function()
		local head, tail = stream()
		while not keep(head) do
			head, tail = tail()
		end
		return head, filter(tail, keep)
	end
end

local function fold(list, start, step)
	for i = 1, #list do
		start = step(start, list[i])
	end
	return start
end

local total = 0
local amounts = { 3, 1, 4, 1, 5, 9, 2, 6 }
for i = 1, 250000 do
	local deposit, read = account(i)
	deposit(compose(adder(i % 5), adder(2))(1))
	total = total + fold(amounts, read(), function(sum, amount)
		return sum + amount * (i % 3)
	end)
end

local stream, last = from(2), 0
for _ = 1, 700 do
	local prime, rest = stream()
	stream = filter(rest, function(n)
		return n % prime ~= 0
	end)
	last = prime
end

local result = string.format("%.0f %d", total, last)
print(result)
assert(result == "31259125000 5279", "wrong result")
