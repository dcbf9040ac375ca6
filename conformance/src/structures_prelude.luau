-- What every program of generated structure starts with.

local digest: number, held: { any } = 0, {}
local function note(...: any): ()
	for index = 1, select("#", ...) do
		digest = (digest * 31 + (tonumber((select(index, ...))) or 7) * 2 // 1) % 1000003
	end
end
local Class = {}
Class.__index = Class
function Class.get(self: any): number
	return self.x
end
function Class.bump(self: any, by: number): any
	self.x = (self.x + by) % 100
	return self
end
function Class.__add(a: any, b: any): any
	return setmetatable({ x = (a.x + b.x) % 100, y = a.y }, Class)
end
local turn: number, is_calling: boolean = 0, false
local function calling(f: any, a: number, b: number): number?
	if is_calling then
		return nil
	end
	is_calling = true
	local result = f(a, b)
	is_calling = false
	return result
end
