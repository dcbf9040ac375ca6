local Stack = {}
Stack.__index = Stack

function Stack:push(item: string)
	self.size += 1
	self.items[self.size] = item
	return self
end

function Stack:depth()
	return self.size
end

function Stack.new()
	local self = setmetatable({}, Stack)
	self.size, self.items = 0, {}
	return self
end

local _: number = Stack.new():push("a"):depth()
local _: string = Stack.new():depth() --> TypeMismatch
Stack.new():push(1) --> TypeMismatch
Stack.new():psuh("a") --> UnknownProperty: did you mean 'push'?
Stack.new().depth() --> ArgumentCount: did you mean ':'?

local Money = {}
Money.__index = Money
export type Money = typeof(setmetatable({} :: { cents: number }, Money))

function Money.new(cents: number): Money
	return setmetatable({ cents = cents }, Money)
end

function Money.__add(a: Money, b: Money): Money
	return Money.new(a.cents + b.cents)
end

function Money.show(self: Money): string
	return self.cents --> TypeMismatch
end

local _: string = (Money.new(1) + Money.new(2)):show()
local _ = Money.new(1) + 2 --> InvalidOperator

local Animal = {}
Animal.__index = Animal
function Animal:speak(): string
	return "..."
end
local Dog = setmetatable({}, Animal)
Dog.__index = Dog
function Dog.new()
	return setmetatable({ tricks = 0 }, Dog)
end
local _: string = Dog.new():speak()

local counter = setmetatable({}, {
	__call = function(_, step: number): number
		return step
	end,
})
local _: number = counter(1)
counter("a") --> TypeMismatch

local function touch(brick: Brick, thing: Thing, color: Enum.Color)
	local _: Thing = brick
	local _: Brick = thing --> TypeMismatch
	brick.Position = brick.Position + makePoint(1, 2) * 2
	brick.Position.X = 1 --> Access
	brick:Move(1, 2)
	brick:Move("up") --> TypeMismatch
	brick.Touched:Connect(function(other, force)
		print(other.Parent.Name, force + 1) --> OptionalValue
	end)
	if typeof(thing) == "Brick" then
		print(thing.Position, color == Enum.Color.Red)
	end
end
