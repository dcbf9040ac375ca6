type Options = { name: string, retries: number?, tags: { string }, limits: { low: number } }

local _: Options = { name = "a", tags = {}, limits = { low = 1 } }
local _: Options = {
	name = "a",
	tags = { "x", 2 }, --> TypeMismatch: Expected 'string', but got 'number'
	limits = {
		low = false, --> TypeMismatch: Expected 'number', but got 'boolean'
	},
}
local _: Options = { name = "a", tags = {} } --> TypeMismatch: the field 'limits' is missing

local function use(options: Options)
	print(options.nmae) --> UnknownProperty: 'Options' has no field 'nmae'; did you mean 'name'?
	options.extra = 1 --> UnknownProperty
	options.retries = nil
	options.tags[1] = nil
	options.tags.first = "a" --> UnknownProperty
	print(options.tags["1" .. "2"]) --> TypeMismatch: The keys of
end

local prepared = { name = "a", tags = {}, limits = { low = 1 } }
use(prepared)

local growing = {}
growing.count = 1
growing.count = "a" --> TypeMismatch
function growing.early(): number
	return growing.late() + growing.later
end
function growing.late()
	return 1
end
growing.later = 2
function growing.wrong()
	return growing.never --> UnknownProperty
end

local numbers: { number } = { 1 }
local _: { number | string } = numbers --> TypeMismatch: as it must be where it can be written
local _: { read [number]: number | string } = numbers
local _: { number } = { a = 1 } --> TypeMismatch

local view: { read x: number, write y: number } = { x = 1, y = 2 }
view.x = 2 --> Access: read-only
print(view.y) --> Access: write-only

local frozen = table.freeze({ x = 1 })
frozen.x = 2 --> Access
local _: { x: number } = frozen
local thawed = table.clone(frozen)
thawed.x, thawed.y = 2, 3

local rows = { { id = 1 }, { id = 2, note = "b" } }
local _: string? = rows[1].note
local _: string = rows[1].note --> TypeMismatch

type Json = nil | boolean | number | string | { Json } | { [string]: Json }
local _: Json = { a = { 1, { b = { true, "c" } } } }
local _: Json = { a = { print } } --> TypeMismatch

for key, value in { a = 1, b = 2 } do
	local _: string, _: number = key, value
end
for _ in 5 do --> NotIterable
end
