local brick = Thing.new("Brick")
print(brick.Position.X, brick:Clone().Position)
print(Thing.new("Point").X) --> UnknownProperty
print(Thing.new("Unknown").Name)
print(world:Clone().Position) --> UnknownProperty

local child = world:FindChild("Brick")
print(child.Position) --> OptionalValue
print(child and child.Position)
local named = world:FindNamed("Brick")
print(named and named.Position) --> UnknownProperty

local function describe(thing: Thing): number
	if thing.Parent and thing.Parent:IsA("Brick") then
		return thing.Parent.Position.X
	elseif not thing:IsA("Brick") then
		return #thing.Name + thing.Position.X --> UnknownProperty
	end
	return thing.Position.Y
end

if not brick:IsA("Brick") or world:IsA("Point") then
	print(describe(brick), brick.Name)
end
