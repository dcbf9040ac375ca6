-- Multiplies long numbers by convolution with an iterative fast Fourier transform.

local function transform(re, im, size, sign)
	local j = 0
	for i = 0, size - 2 do
		if i < j then
			re[i + 1], re[j + 1] = re[j + 1], re[i + 1]
			im[i + 1], im[j + 1] = im[j + 1], im[i + 1]
		end
		local step = size / 2
		while step <= j do
			j = j - step
			step = step / 2
		end
		j = j + step
	end
	local half = 1
	while half < size do
		for k = 1, half do
			local angle = sign * math.pi * (k - 1) / half
			local wr, wi = math.cos(angle), math.sin(angle)
			for low = k, size, half * 2 do
				local high = low + half
				local tr = re[high] * wr - im[high] * wi
				local ti = re[high] * wi + im[high] * wr
				re[high], im[high] = re[low] - tr, im[low] - ti
				re[low], im[low] = re[low] + tr, im[low] + ti
			end
		end
		half = half * 2
	end
end

local function square(digits)
	local size = 1
	while size < #digits * 2 do
		size = size * 2
	end
	local re, im = {}, {}
	for i = 1, size do
		re[i], im[i] = digits[i] or 0, 0
	end
	transform(re, im, size, -1)
	for i = 1, size do
		re[i], im[i] = re[i] * re[i] - im[i] * im[i], 2 * re[i] * im[i]
	end
	transform(re, im, size, 1)
	local product, carry = {}, 0
	for i = 1, size do
		local value = math.floor(re[i] / size + 0.5) + carry
		product[i] = value % 1000
		carry = math.floor(value / 1000)
	end
	while product[#product] == 0 do
		product[#product] = nil
	end
	return product
end

local length, hash = 0, 0
for base = 2, 9 do
	local digits = { base }
	for _ = 1, 15 do
		digits = square(digits)
	end
	length = length + #digits
	for i = 1, #digits do
		hash = (hash * 31 + digits[i]) % 1000000007
	end
end

local result = length .. " " .. hash
print(result)
assert(result == "60732 37205459", "wrong result")
