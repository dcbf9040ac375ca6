-- Number theory in the main chunk, with global variables: a sieve, totients and Collatz chains.

limit = 600000
composite = {}
for i = 1, limit do
	composite[i] = false
end

count = 0
for i = 2, limit do
	if not composite[i] then
		count = count + 1
		for multiple = i * i, limit, i do
			composite[multiple] = true
		end
	end
end

function gcd(a, b)
	while b ~= 0 do
		a, b = b, a % b
	end
	return a
end

coprime = 0
for a = 1, 900 do
	for b = 1, a do
		if gcd(a, b) == 1 then
			coprime = coprime + 1
		end
	end
end

longest = 0
for start = 1, 20000 do
	n, steps = start, 0
	while n > 1 do
		if n % 2 == 0 then
			n = n / 2
		else
			n = 3 * n + 1
		end
		steps = steps + 1
	end
	if steps > longest then
		longest = steps
	end
end

local result = count .. " " .. coprime .. " " .. longest
print(result)
assert(result == "49098 246326 278", "wrong result")
