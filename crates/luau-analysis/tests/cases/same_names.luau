type Id = { number }
local function take(_: Id) end
do
	type Id = { string }
	local id: Id = {}
	take(id) --> TypeMismatch: Expected 'Id', but got another 'Id'
end
