-- Gives the lines of a fuzzer's input to the library functions that parse their arguments.

local function values(line: string?, ...: string): ...any
	if line then
		return tonumber(line) or integer.fromstring(line:sub(2)) or line, values(...)
	end
	return
end

local function patterns(pattern: string, text: string?, replacement: string?, start: string?)
	local subject: string, from: number = text or "", tonumber(start) or 1
	local can_find: boolean, first: any = pcall(string.find, subject, pattern, from)
	local can_match: boolean, match: any = pcall(string.match, subject, pattern, from)
	if can_find and can_match and pattern:find("[%^$*+?.([%%-]") then
		assert((first == nil) == (match == nil), "find and match disagree")
	end
	local can_replace: boolean, same: any = pcall(string.gsub, subject, pattern, "%0")
	assert(not can_replace or same == subject, "replacing with %0 changed the text")
	pcall(string.gsub, subject, pattern, replacement, from)
	pcall(string.gsub, subject, pattern, { a = replacement })
	pcall(string.gsub, subject, pattern, string.upper)
	pcall(string.split, subject, pattern)
	pcall(function()
		for _ in string.gmatch(subject, pattern) do
		end
	end)
end

local function format(form: string, ...: string)
	pcall(string.format, form, values(...))
	pcall(os.date, form, (values(...)))
	local number: number? = tonumber(form)
	if number and number == number and math.abs(number) < math.huge then
		assert(tonumber(tostring(number)) == number, "tostring loses digits")
		assert(tonumber(string.format("%.17g", number)) == number, "%.17g loses digits")
	end
	pcall(tonumber, form, (values(...)))
end

local function pack(form: string, data: string?, ...: string)
	local can_pack: boolean, packed: any = pcall(string.pack, form, values(data, ...))
	local is_fixed: boolean, size: any = pcall(string.packsize, form)
	if can_pack then
		assert(not is_fixed or size == #packed, "packsize and pack disagree")
		pcall(string.unpack, form, packed)
	end
	pcall(string.unpack, form, data, (values(...)))
end

return { patterns = patterns, format = format, pack = pack }
