local counts = setmetatable({ name = "counts" }, {
	__index = function(_, _key: string)
		return 0
	end,
})
local name: string = counts.name
local total: string = counts.total --> TypeMismatch
