-- An entity system for a battle game: archetypes, queries, deferred commands, behaviour trees and snapshots.

local seed: number = 42
local function random(count: number): number
	seed = seed * 16807 % 2147483647
	return seed % count + 1
end
local function pick<T>(list: { T }): T
	return list[random(#list)]
end

local function digest(text: string, hash: number): number
	for index = 1, #text do
		hash = (hash * 31 + text:byte(index)) % 1000000007
	end
	return hash
end

type Entity = number
type Archetype = {
	names: { string },
	entities: { Entity },
	columns: { [string]: { any } },
	edges: { [string]: Archetype },
}
type Record = { archetype: Archetype, row: number }

local World = {}
World.__index = World
type World = typeof(setmetatable(
	{} :: {
		records: { [Entity]: Record },
		archetypes: { Archetype },
		by_key: { [string]: Archetype },
		commands: { () -> () },
		last: Entity,
	},
	World
))

function World.new(): World
	return setmetatable({ records = {}, archetypes = {}, by_key = {}, commands = {}, last = 0 }, World)
end

function World.archetype(self: World, names: { string }): Archetype
	table.sort(names)
	local key = table.concat(names, ",")
	if not self.by_key[key] then
		local archetype: Archetype = { names = names, entities = {}, columns = {}, edges = {} }
		for _, name in names do
			archetype.columns[name] = {}
		end
		self.by_key[key] = archetype
		table.insert(self.archetypes, archetype)
	end
	return self.by_key[key]
end

function World.place(self: World, entity: Entity, archetype: Archetype, components: { [string]: any })
	table.insert(archetype.entities, entity)
	for name, column in archetype.columns do
		table.insert(column, components[name])
	end
	self.records[entity] = { archetype = archetype, row = #archetype.entities }
end

function World.spawn(self: World, components: { [string]: any }): Entity
	local names: { string } = {}
	for name in components do
		table.insert(names, name)
	end
	self.last += 1
	self:place(self.last, self:archetype(names), components)
	return self.last
end

function World.despawn(self: World, entity: Entity): { [string]: any }
	local record, components = self.records[entity], {}
	if not record then
		return components
	end
	local entities, row = record.archetype.entities, record.row
	for name, column in record.archetype.columns do
		components[name] = column[row]
		column[row] = column[#column]
		column[#column] = nil
	end
	entities[row] = entities[#entities]
	self.records[entities[row]].row = row
	entities[#entities] = nil
	self.records[entity] = nil
	return components
end

function World.get(self: World, entity: Entity, name: string): any
	local record = self.records[entity]
	local column = record and record.archetype.columns[name]
	return column and column[record.row]
end

function World.set(self: World, entity: Entity, name: string, value: any)
	local record = self.records[entity]
	if not record then
		return
	end
	local from = record.archetype
	if (from.columns[name] ~= nil) == (value ~= nil) then
		if value ~= nil then
			from.columns[name][record.row] = value
		end
		return
	end
	if not from.edges[name] then
		local names = table.clone(from.names)
		local index = table.find(names, name)
		if index then
			table.remove(names, index)
		else
			table.insert(names, name)
		end
		from.edges[name] = self:archetype(names)
	end
	local components = self:despawn(entity)
	components[name] = value
	self:place(entity, from.edges[name], components)
end

function World.defer(self: World, method: (World, ...any) -> ...any, ...: any)
	local arguments = table.pack(...)
	table.insert(self.commands, function()
		method(self, table.unpack(arguments, 1, arguments.n))
	end)
end

function World.flush(self: World)
	for _, command in self.commands do
		command()
	end
	table.clear(self.commands)
end

function World.query(self: World, first: string, second: string): () -> (Entity?, any, any)
	local index, row = 0, 0
	local entities: { Entity }, firsts: { any }, seconds: { any } = {}, {}, {}
	return function(): (Entity?, any, any)
		row += 1
		while row > #entities do
			index += 1
			local archetype = self.archetypes[index]
			if not archetype then
				return nil, nil, nil
			end
			firsts, seconds = archetype.columns[first], archetype.columns[second]
			entities, row = if firsts and seconds then archetype.entities else {}, 1
		end
		return entities[row], firsts[row], seconds[row]
	end
end

type Transform = { position: vector, velocity: vector }
type Unit = { team: number, kind: string, health: number, reload: number, target: Entity? }
type Context = { world: World, entity: Entity, unit: Unit, transform: Transform }
type Status = "success" | "failure"
type Behaviour = (Context) -> Status

local KINDS: { [string]: { health: number, speed: number, range: number, damage: number, effect: string? } } = {
	knight = { health = 120, speed = 0.5, range = 2, damage = 9 },
	archer = { health = 50, speed = 0.375, range = 12, damage = 5 },
	mage = { health = 40, speed = 0.25, range = 9, damage = 3, effect = "burning" },
	shaman = { health = 60, speed = 0.25, range = 8, damage = 1, effect = "frozen" },
}

local grid: { [number]: { Entity } } = {}
local tally: { [string]: number } = {}

local function count(event: string, amount: number?)
	tally[event] = (tally[event] or 0) + (amount or 1)
end

local function cell_of(position: vector): number
	return position.x // 8 * 256 + position.z // 8
end

local function each_near(position: vector, visit: (Entity) -> ())
	local centre = cell_of(position)
	for dx = -256, 256, 256 do
		for dz = -1, 1 do
			local cell = grid[centre + dx + dz]
			if cell then
				for _, entity in cell do
					visit(entity)
				end
			end
		end
	end
end

local function composite(stop: Status, otherwise: Status): (...Behaviour) -> Behaviour
	return function(...: Behaviour): Behaviour
		local children = { ... }
		return function(context: Context): Status
			for _, child in children do
				if child(context) == stop then
					return stop
				end
			end
			return otherwise
		end
	end
end

local sequence, selector = composite("failure", "success"), composite("success", "failure")

local function condition(test: (Context) -> any): Behaviour
	return function(context: Context): Status
		return if test(context) then "success" else "failure"
	end
end

local function steer(context: Context, towards: vector): Status
	local offset = towards - context.transform.position
	local speed = KINDS[context.unit.kind].speed * (if context.world:get(context.entity, "frozen") then 0.25 else 1)
	context.transform.velocity = offset * (speed / math.max(vector.magnitude(offset), 1))
	return "success"
end

local function target_position(context: Context): vector
	return context.world:get(context.unit.target :: Entity, "transform").position
end

local function find_target(context: Context): Status
	local world, unit, nearest = context.world, context.unit, math.huge
	if unit.target and world:get(unit.target, "unit") then
		return "success"
	end
	unit.target = nil
	each_near(context.transform.position, function(other: Entity)
		if world:get(other, "unit").team ~= unit.team then
			local distance = vector.magnitude(world:get(other, "transform").position - context.transform.position)
			if distance < nearest then
				nearest, unit.target = distance, other
			end
		end
	end)
	return if unit.target then "success" else "failure"
end

local function attack(context: Context): Status
	local unit, kind = context.unit, KINDS[context.unit.kind]
	context.transform.velocity = vector.zero
	unit.reload -= 1
	if unit.reload <= 0 then
		unit.reload = 3 + random(3)
		local velocity = (target_position(context) - context.transform.position) / 4
		context.world:defer(World.spawn, {
			transform = { position = context.transform.position, velocity = velocity },
			missile = { target = unit.target, damage = kind.damage, effect = kind.effect, flight = 4 },
		})
	end
	return "success"
end

local is_hurt = condition(function(context: Context): boolean
	return context.unit.health < KINDS[context.unit.kind].health / 6
end)
local is_in_range = condition(function(context: Context): boolean
	return vector.magnitude(target_position(context) - context.transform.position) <= KINDS[context.unit.kind].range
end)

local function flee(context: Context): Status
	return steer(context, context.transform.position * 2 - target_position(context))
end

local function chase(context: Context): Status
	return steer(context, target_position(context))
end

local function march(context: Context): Status
	return steer(context, vector.zero)
end

local brain =
	selector(sequence(find_target, selector(sequence(is_hurt, flee), sequence(is_in_range, attack), chase)), march)

local function hurt(world: World, entity: Entity, unit: Unit, damage: number)
	unit.health -= damage
	count(`damage to {unit.kind}`, damage)
	if unit.health <= 0 and unit.health + damage > 0 then
		count(`losses of team {unit.team}`)
		world:defer(World.despawn, entity)
	end
end

local systems: { (World) -> () } = {}

table.insert(systems, function(world: World)
	table.clear(grid)
	for entity, transform in world:query("transform", "unit") do
		local key = cell_of(transform.position)
		if grid[key] then
			table.insert(grid[key], entity)
		else
			grid[key] = { entity }
		end
	end
end)

table.insert(systems, function(world: World)
	for entity, unit, transform in world:query("unit", "transform") do
		brain({ world = world, entity = entity, unit = unit, transform = transform })
	end
end)

table.insert(systems, function(world: World)
	for _, transform in world:query("transform", "transform") do
		transform.position = vector.clamp(transform.position + transform.velocity, vector.one * -60, vector.one * 60)
	end
end)

table.insert(systems, function(world: World)
	for entity, missile in world:query("missile", "transform") do
		missile.flight -= 1
		if missile.flight > 0 then
			continue
		end
		local unit: Unit? = world:get(missile.target, "unit")
		if unit then
			hurt(world, missile.target, unit, missile.damage)
			if missile.effect then
				world:defer(World.set, missile.target, missile.effect, { turns = 6 })
			end
		else
			count("misses")
		end
		world:defer(World.despawn, entity)
	end
end)

for _, name in { "burning", "frozen" } do
	table.insert(systems, function(world: World)
		for entity, effect, unit in world:query(name, "unit") do
			effect.turns -= 1
			if name == "burning" then
				hurt(world, entity, unit, 1)
			end
			if effect.turns == 0 then
				world:defer(World.set, entity, name, nil)
			end
		end
	end)
end

type Step = { cell: number, cost: number, estimate: number }

local SIDE = 31
local MOVES: { { x: number, z: number } } = {
	{ x = 1, z = 0 },
	{ x = -1, z = 0 },
	{ x = 0, z = 1 },
	{ x = 0, z = -1 },
}

local function map_cell(position: vector): number
	return (position.x + 60) // 4 * SIDE + (position.z + 60) // 4
end

local function push(heap: { Step }, step: Step)
	local index = #heap + 1
	while index > 1 and heap[index // 2].estimate > step.estimate do
		heap[index] = heap[index // 2]
		index //= 2
	end
	heap[index] = step
end

local function pop(heap: { Step }): Step
	local first, last, index = heap[1], table.remove(heap) :: Step, 1
	while index <= #heap do
		local child = index * 2
		if child < #heap and heap[child + 1].estimate < heap[child].estimate then
			child += 1
		end
		if child > #heap or heap[child].estimate >= last.estimate then
			heap[index] = last
			break
		end
		heap[index] = heap[child]
		index = child
	end
	return first
end

local function danger_map(world: World, team: number): { [number]: number }
	local danger: { [number]: number } = {}
	for _, transform, unit in world:query("transform", "unit") do
		if unit.team ~= team then
			local cell = map_cell(transform.position)
			danger[cell] = (danger[cell] or 0) + KINDS[unit.kind].damage
		end
	end
	return danger
end

local function safest_route(danger: { [number]: number }, from: number, to: number): number
	local heap: { Step } = { { cell = from, cost = 0, estimate = 0 } }
	local best: { [number]: number } = { [from] = 0 }
	while true do
		local step = pop(heap)
		if step.cell == to then
			return step.cost
		end
		for _, move in MOVES do
			local x, z = step.cell // SIDE + move.x, step.cell % SIDE + move.z
			if math.min(x, z) < 0 or math.max(x, z) >= SIDE then
				continue
			end
			local cell = x * SIDE + z
			local cost = step.cost + 1 + (danger[cell] or 0)
			if cost < (best[cell] or math.huge) then
				best[cell] = cost
				local rest = math.abs(x - to // SIDE) + math.abs(z - to % SIDE)
				push(heap, { cell = cell, cost = cost, estimate = cost + rest })
			end
		end
	end
end

-- Each side plans for a courier who crosses the field, and reports to the tally.
for team = -1, 1, 2 do
	local plan = coroutine.wrap(function(world: World)
		while true do
			local from, to = vector.create(50 * team, 0, 10), vector.create(-50 * team, 0, -10)
			local cost = safest_route(danger_map(world, team), map_cell(from), map_cell(to))
			count(if cost > 32 then "courier at risk" else "courier safe", cost)
			for _ = 1, 15 do
				coroutine.yield()
			end
		end
	end)
	table.insert(systems, plan)
end

table.insert(systems, function(world: World)
	for _, transform, unit in world:query("transform", "unit") do
		local is_home = transform.position.x * unit.team > 45
		if is_home and unit.health < KINDS[unit.kind].health then
			unit.health += 1
			count("healed")
		end
	end
end)

local function reinforce(world: World)
	for team = -1, 1, 2 do
		local kind = pick({ "knight", "knight", "archer", "mage", "shaman" })
		local position = vector.create(team * (20 + random(30)), 0, random(80) - 40)
		world:spawn({
			transform = { position = position, velocity = vector.zero },
			unit = { team = team, kind = kind, health = KINDS[kind].health, reload = 0 },
		})
	end
end

local function snapshot(world: World): string
	local packet, offset = buffer.create(16384), 0
	for entity, unit, transform in world:query("unit", "transform") do
		buffer.writeu32(packet, offset, bit32.bor(bit32.lshift(entity, 8), math.max(unit.health, 0)))
		buffer.writei16(packet, offset + 4, math.round(transform.position.x))
		buffer.writei16(packet, offset + 6, math.round(transform.position.z))
		offset += 8
	end
	return buffer.readstring(packet, 0, offset)
end

local world, result = World.new(), 0
for _ = 1, 100 do
	reinforce(world)
end
for turn = 1, 600 do
	if turn % 2 == 0 then
		reinforce(world)
	end
	for _, system in systems do
		system(world)
		world:flush()
	end
	if turn % 20 == 0 then
		result = digest(snapshot(world), result)
	end
end
local lines: { string } = {}
for event, amount in tally do
	table.insert(lines, `{event}: {amount}`)
end
table.sort(lines)
result = digest(table.concat(lines), result)

assert(tally["courier safe"] or tally["courier at risk"], "no route was planned")
assert(result == 570277336, "wrong result")
print(result)
