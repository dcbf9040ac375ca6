-- A town as a simulation of events: a class hierarchy, agents as coroutines, route finding and a market.

local seed = 42
local function random(count)
	seed = seed * 16807 % 2147483647
	return seed % count + 1
end
local function pick(list)
	return list[random(#list)]
end

local function class(parent)
	local new = {}
	new.__index = new
	function new.new(...)
		local self = setmetatable({}, new)
		self:init(...)
		return self
	end
	return setmetatable(new, parent)
end

local function digest(text, hash)
	for index = 1, #text do
		hash = (hash * 31 + text:byte(index)) % 1000000007
	end
	return hash
end

local Queue = class()

function Queue:init()
	self.serial = 0
end

local function meld(a, b)
	if not a or not b then
		return a or b
	end
	if b.priority < a.priority or (b.priority == a.priority and b.serial < a.serial) then
		a, b = b, a
	end
	a.left, a.right = meld(a.right, b), a.left
	return a
end

function Queue:push(priority, item)
	self.serial = self.serial + 1
	self.root = meld(self.root, { priority = priority, serial = self.serial, item = item, left = false, right = false })
end

function Queue:pop()
	local root = self.root
	if root then
		self.root = meld(root.left, root.right)
		return root.item, root.priority
	end
end

local Signal = class()

function Signal:init()
	self.handlers = {}
end

function Signal:connect(handler)
	table.insert(self.handlers, handler)
end

function Signal:fire(...)
	for _, handler in ipairs(self.handlers) do
		handler(...)
	end
end

local Clock = class()

function Clock:init()
	self.now = 0
	self.events = Queue.new()
end

function Clock:after(delay, process)
	self.events:push(self.now + delay, process)
end

function Clock:run(finish)
	for process, time in self.events.pop, self.events do
		self.now = time
		local is_ok, delay = coroutine.resume(process)
		assert(is_ok, delay)
		if delay then
			self:after(delay, process)
		end
		if time >= finish then
			break
		end
	end
end

local clock, traded, arrived = Clock.new(), Signal.new(), Signal.new()
local wait = coroutine.yield

local Map = class()

function Map:init(size)
	self.crossings = {}
	for index = 0, size * size - 1 do
		self.crossings[index + 1] = { x = index % size, y = math.floor(index / size), roads = {} }
	end
	for index, crossing in ipairs(self.crossings) do
		if crossing.x > 0 then
			self:connect(crossing, self.crossings[index - 1])
		end
		if crossing.y > 0 then
			self:connect(crossing, self.crossings[index - size])
		end
	end
end

function Map:connect(a, b)
	local length = 1 + random(4)
	table.insert(a.roads, { to = b, length = length, load = 0 })
	table.insert(b.roads, { to = a, length = length, load = 0 })
end

local function distance(a, b)
	return math.abs(a.x - b.x) + math.abs(a.y - b.y)
end

function Map:route(start, goal)
	local open, visits = Queue.new(), { [start] = { cost = 0 } }
	open:push(0, start)
	for crossing in open.pop, open do
		if crossing == goal then
			break
		end
		local visit = visits[crossing]
		for _, road in ipairs(crossing.roads) do
			local cost, known = visit.cost + road.length + road.load, visits[road.to]
			if not known or cost < known.cost then
				visits[road.to] = { cost = cost, road = road, previous = visit }
				open:push(cost + 3 * distance(road.to, goal), road.to)
			end
		end
	end
	local roads, visit = {}, visits[goal]
	while visit.road do
		table.insert(roads, 1, visit.road)
		visit = visit.previous
	end
	return roads
end

local map = Map.new(14)

local Entity = class()
local entity_count = 0

function Entity:init()
	entity_count = entity_count + 1
	self.id = entity_count
	self.place = pick(map.crossings)
	self.money = 500
	self.goods = {}
end

function Entity:count(good)
	return self.goods[good] or 0
end

function Entity:gain(good, amount)
	self.goods[good] = self:count(good) + amount
end

function Entity:start()
	clock:after(
		random(30),
		coroutine.create(function()
			while true do
				self:act()
			end
		end)
	)
	return self
end

function Entity:describe()
	return ("%s %d has %d"):format(self.title, self.id, self.money)
end

function Entity:nearest(candidates)
	local best, best_score
	for _, candidate in ipairs(candidates) do
		local score = distance(self.place, candidate.place) + candidate:deterrence()
		if not best or score < best_score then
			best, best_score = candidate, score
		end
	end
	return best
end

local Building = class(Entity)

function Building:init(capacity)
	Entity.init(self)
	self.capacity = capacity
	self.waiting = {}
	self.inside = 0
	self.prices = {}
end

function Building:deterrence()
	return #self.waiting * 2
end

function Building:enter()
	if self.inside < self.capacity then
		self.inside = self.inside + 1
	else
		table.insert(self.waiting, (coroutine.running()))
		wait()
	end
end

function Building:leave()
	if #self.waiting > 0 then
		clock:after(0, table.remove(self.waiting, 1))
	else
		self.inside = self.inside - 1
	end
end

function Building:price(good)
	return self.prices[good] or 5
end

function Building:sell(buyer, good, wanted)
	local price = self:price(good)
	local amount = math.max(0, math.min(wanted, self:count(good), math.floor(buyer.money / price)))
	self.prices[good] = math.max(1, math.min(20, price + (amount < wanted and 1 or -1)))
	self:gain(good, -amount)
	buyer:gain(good, amount)
	self.money, buyer.money = self.money + amount * price, buyer.money - amount * price
	traded:fire(good, amount, price)
end

function Building:describe()
	return Entity.describe(self) .. ", serves " .. self.inside
end

local Farm, Workshop, Shop, Clinic = class(Building), class(Building), class(Building), class(Building)
Farm.title, Workshop.title, Shop.title, Clinic.title = "farm", "workshop", "shop", "clinic"

function Farm:act()
	wait(20)
	self:gain("grain", 4 + self.inside * 3)
end

function Farm:serve(visitor)
	visitor:earn(self, 12)
end

function Workshop:act()
	wait(15)
	local batch = math.min(self:count("grain"), 2 + self.inside * 3)
	self:gain("grain", -batch)
	self:gain("bread", batch)
end

Workshop.serve = Farm.serve

function Shop:act()
	wait(200)
	self:gain("bread", -math.floor(self:count("bread") / 10))
end

function Shop:serve(visitor)
	wait(2)
	self:sell(visitor, "bread", 3)
end

function Shop:deterrence()
	return Building.deterrence(self) + self:price("bread") / 2
end

function Clinic:act()
	wait(500)
	self.money = self.money + 50
end

function Clinic:serve(visitor)
	wait(10)
	visitor.needs.health = 0
end

local function build(kind, count, capacity)
	local list = {}
	for index = 1, count do
		list[index] = kind.new(capacity):start()
	end
	return list
end

local farms, workshops, shops, clinics =
	build(Farm, 5, 6), build(Workshop, 4, 6), build(Shop, 8, 2), build(Clinic, 2, 2)

local Traveller = class(Entity)
Traveller.weight = 0

function Traveller:pace(road)
	return road.length
end

function Traveller:go(place)
	for _, road in ipairs(map:route(self.place, place)) do
		road.load = road.load + self.weight
		wait(self:pace(road))
		road.load = road.load - self.weight
		self.place = road.to
	end
	arrived:fire(self)
end

local Carrier = class(Traveller)
Carrier.title, Carrier.weight = "carrier", 2

function Carrier:init(good, sources, targets)
	Traveller.init(self)
	self.good = good
	self.sources = sources
	self.targets = targets
end

function Carrier:pace(road)
	return math.ceil(road.length / 2) + road.load
end

function Carrier:act()
	local source, target = pick(self.sources), pick(self.targets)
	self:go(source.place)
	source:sell(self, self.good, 20)
	self:go(target.place)
	target:gain(self.good, self:count(self.good))
	self.money = self.money + self:count(self.good) * 12
	self.goods[self.good] = nil
	wait(5)
end

local Person = class(Traveller)
Person.title = "person"

function Person:init()
	Traveller.init(self)
	self.home = self.place
	self.needs = { food = 0, rest = 0, health = 0 }
	self.diary = {}
end

function Person:visit(building)
	self:go(building.place)
	building:enter()
	building:serve(self)
	building:leave()
end

function Person:earn(employer, wage)
	wait(25)
	employer.money, self.money = employer.money - wage, self.money + wage
end

function Person:eat()
	if self:count("bread") == 0 then
		self:visit(self:nearest(shops))
	end
	if self:count("bread") > 0 then
		self:gain("bread", -1)
	else
		self.needs.health = self.needs.health + 2
	end
	self.needs.food = 0
end

function Person:sleep()
	self:go(self.home)
	wait(40)
	self.needs.rest = 0
end

function Person:recover()
	self:visit(self:nearest(clinics))
end

function Person:occupy()
	self:go(pick(map.crossings))
end

local REMEDIES = {
	{ need = "health", limit = 9, method = "recover" },
	{ need = "food", limit = 2, method = "eat" },
	{ need = "rest", limit = 4, method = "sleep" },
}

function Person:act()
	local method = "occupy"
	for _, remedy in ipairs(REMEDIES) do
		if self.needs[remedy.need] > remedy.limit then
			method = remedy.method
			break
		end
	end
	self[method](self)
	for need, level in pairs(self.needs) do
		self.needs[need] = level + (need == "health" and self.frailty or 1)
	end
	table.insert(self.diary, method)
	if #self.diary > 6 then
		table.remove(self.diary, 1)
	end
	wait(1)
end

function Person:describe()
	return Entity.describe(self) .. ": " .. table.concat(self.diary, " ")
end

local Worker, Child, Elder = class(Person), class(Person), class(Person)
local Cyclist = class(Worker)
Worker.frailty, Child.frailty, Elder.frailty = 0.25, 0.5, 2

function Worker:init()
	Person.init(self)
	self.employer = self:nearest(random(2) == 1 and farms or workshops)
end

function Worker:occupy()
	self:visit(self.employer)
end

function Cyclist:pace(road)
	return Worker.pace(self, road) - 1
end

function Elder:pace(road)
	return road.length * 2
end

function Child:occupy()
	self:go(pick(self.place.roads).to)
	wait(random(20))
end

local Statistic = class()

function Statistic:init()
	self.count = 0
	self.total = 0
	self.most = 0
end

function Statistic:add(value)
	self.count = self.count + 1
	self.total = self.total + value
	self.most = math.max(self.most, value)
end

local statistics = setmetatable({}, {
	__index = function(known, name)
		known[name] = Statistic.new()
		return known[name]
	end,
})
traded:connect(function(good, amount)
	statistics[good .. " sold"]:add(amount)
end)
traded:connect(function(good, _, price)
	statistics[good .. " price"]:add(price)
end)
arrived:connect(function(traveller)
	statistics[traveller.title .. " trips"]:add(1)
end)

local residents = {}
for index = 1, 150 do
	residents[index] = pick({ Worker, Worker, Cyclist, Child, Elder }).new():start()
end
for _ = 1, 6 do
	table.insert(residents, Carrier.new("grain", farms, workshops):start())
	table.insert(residents, Carrier.new("bread", workshops, shops):start())
end

local result = 0
for day = 1, 8 do
	clock:run(day * 400)
	local lines = {}
	for name, statistic in pairs(statistics) do
		table.insert(lines, ("%s: %d %d %d"):format(name, statistic.count, statistic.total, statistic.most))
	end
	table.sort(lines)
	for _, group in ipairs({ residents, farms, shops }) do
		for _, entity in ipairs(group) do
			table.insert(lines, entity:describe())
		end
	end
	result = digest(table.concat(lines, "\n"), result)
end

assert(result == 827394061, "wrong result")
print(result)
