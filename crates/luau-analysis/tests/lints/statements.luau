--!nonstrict
--!native
--!optimize 3 --> CommentDirective
--!nolint LocalUnused
local list, unusedButAllowed = {}, 1
print(1) print(2) --> SameLineStatement
print(1); print(2)
print(1,
2) --> MultiLineStatement
for _ = #list, 1 do --> ForRange
end
local _a, _b = 1 --> UnbalancedAssignment

@native --> RedundantNativeAttribute
local function find(wanted)
	for index, item in list do
		if item == wanted then
			return index
		end
	end --> ImplicitReturn
end

local function stop()
	do
		return
	end
	print("late") --> UnreachableCode
end
return find, stop
