--!nocheck
local unused = 1 --> LocalUnused
local Unused = require(world.Name) --> ImportUnused
local function neverCalled() end --> FunctionUnused
local unset
print(unset, nowhere) --> UninitializedLocal --> UnknownGlobal
local _ = 1
print(_) --> PlaceholderRead
tostring = nil --> BuiltinGlobalWrite

local function run(size, size) --> DuplicateLocal
	scratch = size --> GlobalUsedAsLocal
	local total = scratch
	local total = total + 1 --> LocalShadow
	return total
end

local Module = {}
function Module.start() end
function Module:start() end --> DuplicateFunction
return run, Module
