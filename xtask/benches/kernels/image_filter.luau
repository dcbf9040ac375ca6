--!strict
-- Draws a fractal into a buffer, then blurs it, finds its edges and dithers it.

local WIDTH, HEIGHT = 400, 300

local function draw(): buffer
	local image = buffer.create(WIDTH * HEIGHT)
	for y = 0, HEIGHT - 1 do
		for x = 0, WIDTH - 1 do
			local re, im = (x - WIDTH / 2) / 128, (y - HEIGHT / 2) / 128
			local steps = 0
			while steps < 63 and re * re + im * im < 4 do
				re, im = re * re - im * im - 0.75, 2 * re * im + 0.1875
				steps += 1
			end
			buffer.writeu8(image, y * WIDTH + x, steps * 4)
		end
	end
	return image
end

local function pixel(image: buffer, x: number, y: number): number
	return buffer.readu8(image, math.clamp(y, 0, HEIGHT - 1) * WIDTH + math.clamp(x, 0, WIDTH - 1))
end

local function convolve(image: buffer, weights: { number }, divisor: number): buffer
	local output = buffer.create(buffer.len(image))
	for y = 0, HEIGHT - 1 do
		for x = 0, WIDTH - 1 do
			local sum = 0
			for dy = -1, 1 do
				for dx = -1, 1 do
					sum += pixel(image, x + dx, y + dy) * weights[dy * 3 + dx + 5]
				end
			end
			buffer.writeu8(output, y * WIDTH + x, math.min(math.abs(sum) // divisor, 255))
		end
	end
	return output
end

local function dither(image: buffer): (number, number)
	local errors = buffer.create((WIDTH * (HEIGHT + 1) + 2) * 4)
	local function spread(index: number, amount: number)
		buffer.writef32(errors, index * 4, buffer.readf32(errors, index * 4) + amount)
	end
	local lit, hash = 0, 0
	for index = 0, WIDTH * HEIGHT - 1 do
		local value = buffer.readu8(image, index) + buffer.readf32(errors, index * 4)
		if value >= 128 then
			value -= 255
			lit += 1
			hash = (hash * 33 + index) % 16777213
		end
		spread(index + 1, value * 7 / 16)
		spread(index + WIDTH - 1, value * 3 / 16)
		spread(index + WIDTH, value * 5 / 16)
		spread(index + WIDTH + 1, value / 16)
	end
	return lit, hash
end

local blurred = convolve(draw(), { 1, 2, 1, 2, 4, 2, 1, 2, 1 }, 16)
local lit, hash = dither(convolve(blurred, { -1, 0, 1, -2, 0, 2, -1, 0, 1 }, 1))

local result = `{lit} {hash}`
print(result)
assert(result == "10496 13666286", "wrong result")
