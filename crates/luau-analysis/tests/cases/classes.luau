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

do
	-- A subclass fits its base class, whatever its constructor and its overrides take.
	local Base = {}
	Base.__index = Base
	type Base = typeof(setmetatable({} :: { size: number }, Base))
	function Base.new(size: number): Base
		return setmetatable({ size = size }, Base)
	end
	function Base.get(self: Base): number
		return self.size
	end

	local Named = setmetatable({}, Base)
	Named.__index = Named
	function Named.new(name: string)
		local self = Base.new(#name)
		self.name = name
		return setmetatable(self, Named)
	end
	type Named = typeof(Named.new(""))
	function Named.get(self: Named): number
		return Base.get(self) + #self.name
	end

	local Counted = setmetatable({}, { __index = Base })
	Counted.__index = Counted
	function Counted.new()
		local self = setmetatable(Base.new(0), Counted)
		self.count = 1
		return self
	end

	local all: { Base } = { Named.new("a"), Counted.new() }
	local _: Named = all[1] --> TypeMismatch
	print(Counted.new().count:upper()) --> UnknownProperty
	print(Base.new(1).name) --> UnknownProperty
end

do
	local Signal = {}
	Signal.__index = Signal
	function Signal.new()
		return setmetatable({ first = false, owner = nil, balance = 0 }, Signal)
	end
	function Signal:add(callback)
		self.first = { callback = callback, next = self.first }
		print(self.balanse) --> UnknownProperty: did you mean 'balance'
		self:leftToSubclasses()
	end
	function Signal:fire()
		local node = self.first
		while node do
			node.callback()
			node = node.next
		end
	end
	Signal.new().owner = "someone"
end
