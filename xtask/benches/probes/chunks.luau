-- Loads, heats and drops so many chunks, 100,000 by default. Peak memory should not depend on their number.

for index = 1, tonumber((...)) or 100_000 do
	local chunk = assert(loadstring(`local sum = {index} for i = 1, 3000 do sum += i % 7 end return sum`))
	assert(chunk() == index + 8998)
end
