-- Replaces two million live small tables continually, and prints the longest pauses between two replacements.

local COUNT, ROUNDS = 2_000_000, 6

local live: { { x: number, y: number } } = table.create(COUNT)
for index = 1, COUNT do
	live[index] = { x = index, y = 0 }
end
local longest: { number } = {}
for round = 1, ROUNDS do
	local pause, last = 0, os.clock()
	for index = 1, COUNT do
		live[index] = { x = index, y = round }
		local now = os.clock()
		pause, last = math.max(pause, now - last), now
	end
	longest[round] = math.round(pause * 1e5) / 100
end
assert(live[COUNT].y == ROUNDS)
print(`longest pause of each round, in ms: {table.concat(longest, " ")}`)
