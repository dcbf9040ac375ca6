--!nonstrict
local count: number = "three"
local function anything(value)
	return value.x + value()
end
anything(1, 2, 3)
shared = 1
print(shared, unknown) --> UnknownGlobal
math.abs("one") --> TypeMismatch
math.abs(if shared then 1 else "one")
string.rep("a") --> ArgumentCount
local _: Unknown --> UnknownType
