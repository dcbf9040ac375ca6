local count: number = "three" --> TypeMismatch: Expected 'number', but got 'string'
local label: string? = nil
print(label:upper()) --> OptionalValue: 'string?' could be nil
print(cuont) --> UnknownGlobal: did you mean 'count'?
local size: nubmer = 1 --> UnknownType: did you mean 'number'?
undeclared = 1 --> UnknownGlobal

type Direction = "north" | "south"
local way: Direction = "nroth" --> TypeMismatch: did you mean 'north'?
local kept = "north"
local stillFits: Direction = kept

-- One mistake gives one error.
local broken = missing.field.more + 1 --> UnknownGlobal
local text: string = broken
print(broken.x, broken(), #broken)

local _ = 1 + "a" --> InvalidOperator: '+' cannot be applied to 'number' and 'string'
local _ = 1 .. "a"
local _ = {} < 1 --> InvalidOperator
local _ = 1 == "a" --> InvalidOperator: can never be equal
local _ = #5 --> InvalidOperator
local _ = count() --> NotCallable
local _ = 5 :: string --> InvalidCast
local _ = (5 :: any) :: string
local _: integer = -5i
local _: number = 5i --> TypeMismatch
local _: vector = 2 * vector.one + vector.zero

local anything: unknown = 1
local _: number = anything --> TypeMismatch
local _: number = anything :: number

local suppressed: number = "a" -- luau-ignore TypeMismatch
-- luau-ignore UnknownGlobal, TypeMismatch: the host sets it
local _: number = fromHost .. "a"
local _: number = "a" --[[ luau-ignore UnknownGlobal ]] --> TypeMismatch
