-- The `types` library, and the start of a type function. `bridge.rs` documents the descriptions.
--
-- Scripts hold proxies. The node behind one is filled in from the checker when it is first needed.

type Type = any
type Pack = { head: { Type }?, tail: Type? }
type Prop = { read: Type?, write: Type? }
type Node = {
	number: number?,
	tag: string,
	value: any,
	name: string,
	isPack: boolean,
	parts: { Type },
	props: { [string]: Prop },
	indexer: { key: Type, value: Type, isReadOnly: boolean }?,
	metatable: Type?,
	parent: Type?,
	params: Pack,
	results: Pack,
	generics: { Type },
}

local request: (string, ...any) -> any, load: (string, string, any) -> () -> any, globalNames: { string }, start: { number } =
	...

local nodes: { [Type]: Node } = {}
local proxies: { [number]: Type } = {}
-- Until one of the checker's types is changed, each of them stands for itself.
local hasChangedInput: boolean = false
local events: { [string]: any } = {}
local methods: { [string]: (...any) -> ...any } = {}

local function new(node: any): Type
	local proxy: Type = newproxy(true)
	local metatable: any = getmetatable(proxy)
	for event: string, handler: any in events do
		metatable[event] = handler
	end
	nodes[proxy] = node
	return proxy
end

local function import(number: any): Type
	if number and not proxies[number] then
		proxies[number] = new({ number = number })
	end
	return if number then proxies[number] else nil
end

local function map(list: { any }?, change: (any) -> any): { any }
	local changed: { any } = {}
	for index: number, item: any in list or {} do
		changed[index] = change(item)
	end
	return changed
end

local function open(ty: Type, ...: string): Node
	local node: Node = nodes[ty] or error(`expected a type, but got {typeof(ty)}`, 0)
	if not node.tag then
		local it: { any } = request("describe", node.number)
		node.tag = it[1]
		if it[1] == "singleton" then
			node.value = it[2]
		elseif it[1] == "generic" then
			node.name, node.isPack = it[2], it[3]
		elseif it[1] == "function" then
			node.params = { head = map(it[2], import), tail = import(it[3]) }
			node.results = { head = map(it[4], import), tail = import(it[5]) }
			node.generics = map(it[6], import)
		elseif it[1] == "table" or it[1] == "extern" then
			node.props = {}
			for _, prop: { any } in it[2] do
				node.props[prop[1]] = { read = import(prop[2]), write = import(prop[3]) }
			end
			node.indexer = if it[3]
				then { key = import(it[3][1]), value = import(it[3][2]), isReadOnly = it[3][3] }
				else nil
			node.metatable, node.parent = import(it[4]), import(it[5])
		elseif it[2] then
			node.parts = map(it[2], import)
		end
	end
	if ... and not table.find({ ... }, node.tag) then
		error(`expected a {table.concat({ ... }, " or ")} type, but got {node.tag}`, 0)
	end
	return node
end

local function checked(ty: Type): Type
	return open(ty) and ty
end

local function changing(ty: Type, tag: string): Node
	local node: Node = open(ty, tag)
	if table.isfrozen(node) then
		error("an alias cannot be changed; change a copy from types.copy", 0)
	end
	hasChangedInput = hasChangedInput or node.number ~= nil
	return node
end

-- Gives the checker's number for a type. `scope` has the generics of the functions around it, by name.
local function export(root: Type, isLenient: boolean?): number
	local done: { [Type]: number | false } = {}
	local scope: { [string]: { number: number, isPack: boolean } } = {}

	local function generic(node: Node): number
		return node.number or request("build", { "generic", node.name, node.isPack })
	end

	local function walk(ty: Type, mayBePack: boolean?): any
		local node: Node = nodes[ty]
		if
			not ty
			or (node.number and (not node.tag or not hasChangedInput or node.tag == "extern"))
				and node.tag ~= "generic"
		then
			return if ty then node.number else false
		elseif node.tag == "generic" then
			local declared = scope[node.name]
			if node.isPack and not mayBePack then
				error(`the generic pack '{node.name}...' cannot stand for one type`, 0)
			elseif not isLenient and (not declared or declared.isPack ~= node.isPack) then
				error(`no function around the generic '{node.name}' declares it`, 0)
			end
			return if declared then declared.number else generic(node)
		elseif done[ty] ~= nil then
			done[ty] = done[ty] or request("reserve")
			return done[ty]
		end
		done[ty] = false
		local it: { any } = { node.tag }
		if node.tag == "singleton" then
			it[2] = node.value
		elseif node.tag == "table" then
			local props: { { any } } = {}
			for name: string, prop: Prop in node.props do
				table.insert(props, { name, walk(prop.read), walk(prop.write) })
			end
			table.sort(props, function(a: { any }, b: { any }): boolean
				return a[1] < b[1]
			end)
			local indexer = node.indexer
			it = {
				"table",
				props,
				indexer ~= nil and { walk(indexer.key), walk(indexer.value), indexer.isReadOnly },
				walk(node.metatable),
			}
		elseif node.tag == "function" then
			local outer = scope
			scope = table.clone(outer)
			local generics: { number } = map(node.generics, function(declared: Type): number
				local inner: Node = open(declared)
				if scope[inner.name] ~= outer[inner.name] then
					error(`the generic '{inner.name}' is declared twice`, 0)
				end
				scope[inner.name] = { number = generic(inner), isPack = inner.isPack }
				return scope[inner.name].number
			end)
			it = {
				"function",
				map(node.params.head, walk),
				walk(node.params.tail, true),
				map(node.results.head, walk),
				walk(node.results.tail, true),
				generics,
			}
			scope = outer
		elseif node.parts then
			it[2] = map(node.parts, walk)
		end
		done[ty] = request("build", it, done[ty])
		return done[ty]
	end

	return walk(checked(root))
end

-- Compares types, and the lists and records inside their nodes.
local function areEqual(a: any, b: any, assumed: { [Type]: Type }): boolean
	if rawequal(a, b) or (nodes[a] and rawequal(assumed[a], b)) then
		return true
	elseif nodes[a] and nodes[b] then
		assumed[a], a, b = b, open(a), open(b)
		if a.tag == "extern" then
			return b.tag == "extern"
				and request("subtype", a.number, b.number)
				and request("subtype", b.number, a.number)
		end
	elseif type(a) ~= "table" or type(b) ~= "table" then
		return false
	end
	for key: any, value: any in a do
		if (key ~= "number" or nodes[value] or type(value) == "table") and not areEqual(value, b[key], assumed) then
			return false
		end
	end
	for key: any, value: any in b do
		if a[key] == nil and (key ~= "number" or type(value) == "table") then
			return false
		end
	end
	return true
end

local function copy(value: any, copies: { [Type]: Type }): any
	local node: Node? = nodes[value] and open(value)
	if node and not copies[value] then
		local isShared: boolean = node.tag == "extern" or node.tag == "generic"
		copies[value] = if isShared then value else new({})
		for key: string, part: any in if isShared then {} else node :: any do
			(nodes[copies[value]] :: any)[key] = if key == "number" then nil else copy(part, copies)
		end
	elseif type(value) == "table" then
		local changed: { [any]: any } = {}
		for key: any, part: any in value do
			changed[key] = copy(part, copies)
		end
		return changed
	end
	return if node then copies[value] else value
end

events.__metatable = "The metatable is locked"

function events.__index(ty: Type, key: string): any
	return if key == "tag" then open(ty).tag else methods[key]
end

function events.__eq(a: Type, b: Type): boolean
	return areEqual(a, b, {})
end

function events.__tostring(ty: Type): string
	return request("show", export(ty, true))
end

local types: { [string]: any } = {}

for _, tag: string in { "any", "unknown", "never", "boolean", "buffer", "integer", "number", "string", "thread" } do
	types[tag] = new({ tag = tag })
end

function types.singleton(value: any): Type
	if value ~= nil and type(value) ~= "string" and type(value) ~= "boolean" then
		error(`a singleton is a string, a boolean or nil, not a {if nodes[value] then "type" else type(value)}`, 0)
	end
	return new({ tag = "singleton", value = value })
end

function types.generic(name: string, isPack: boolean?): Type
	if type(name) ~= "string" or name == "" then
		error("a generic needs a name", 0)
	end
	return new({ tag = "generic", name = name, isPack = isPack == true })
end

function types.negationof(ty: Type): Type
	if open(ty).tag == "table" or open(ty).tag == "function" then
		error(`a {open(ty).tag} type cannot be negated`, 0)
	end
	return new({ tag = "negation", parts = { ty } })
end

local function combine(tag: string, neutral: string, ...: Type): Type
	local parts: { Type } = {}
	for index: number = 1, select("#", ...) do
		local ty: Type = select(index, ...)
		for _, part: Type in
			if open(ty).tag == tag then open(ty).parts elseif open(ty).tag == neutral then {} else { ty }
		do
			table.insert(parts, part)
		end
	end
	return if #parts > 1 then new({ tag = tag, parts = parts }) else parts[1] or types[neutral]
end

function types.unionof(...: Type): Type
	return combine("union", "never", ...)
end

function types.intersectionof(...: Type): Type
	return combine("intersection", "unknown", ...)
end

function types.optional(ty: Type): Type
	return types.unionof(ty, types.singleton(nil))
end

function types.copy(ty: Type): Type
	return copy(checked(ty), {})
end

function types.newtable(props: { [Type]: any }?, indexer: { index: Type, readresult: Type }?, metatable: Type?): Type
	local ty: Type = new({ tag = "table", props = {} })
	for key: Type, prop: any in props or {} do
		ty:setreadproperty(key, if type(prop) == "table" then prop.read else prop)
		ty:setwriteproperty(key, if type(prop) == "table" then prop.write else prop)
	end
	if indexer then
		ty:setindexer(indexer.index, indexer.readresult)
	end
	if metatable then
		ty:setmetatable(metatable)
	end
	return ty
end

function types.newfunction(params: Pack?, results: Pack?, generics: { Type }?): Type
	local ty: Type = new({ tag = "function" })
	ty:setparameters(params and params.head, params and params.tail)
	ty:setreturns(results and results.head, results and results.tail)
	ty:setgenerics(generics)
	return ty
end

function methods.is(ty: Type, tag: string): boolean
	local node: Node = open(ty)
	return node.tag == tag or (tag == "nil" and node.tag == "singleton" and node.value == nil)
end

function methods.issubtypeof(ty: Type, other: Type): boolean
	return request("subtype", export(ty, true), export(other, true))
end

function methods.value(ty: Type): any
	return open(ty, "singleton").value
end

function methods.name(ty: Type): string
	return open(ty, "generic").name
end

function methods.ispack(ty: Type): boolean
	return open(ty, "generic").isPack
end

function methods.inner(ty: Type): Type
	return open(ty, "negation").parts[1]
end

function methods.components(ty: Type): { Type }
	return table.clone(open(ty, "union", "intersection").parts)
end

local function nameOf(key: Type): string
	local name: any = open(key, "singleton").value
	return if type(name) == "string" then name else error("the key of a property must be a string singleton", 0)
end

for _, side: string in { "read", "write" } do
	methods[`{side}property`] = function(ty: Type, key: Type): Type?
		local prop: any = open(ty, "table", "extern").props[nameOf(key)]
		return prop and prop[side]
	end

	methods[`set{side}property`] = function(ty: Type, key: Type, value: Type?)
		local props: { [string]: Prop } = changing(ty, "table").props
		local prop: any = props[nameOf(key)] or {}
		prop[side] = value and checked(value)
		props[nameOf(key)] = if prop.read or prop.write then prop else nil
	end

	methods[`{side}indexer`] = function(ty: Type): { index: Type, result: Type }?
		local indexer = open(ty, "table", "extern").indexer
		return if indexer and not (side == "write" and indexer.isReadOnly)
			then { index = indexer.key, result = indexer.value }
			else nil
	end

	methods[`{side}parent`] = function(ty: Type): Type?
		return open(ty, "extern").parent
	end
end

function methods.setproperty(ty: Type, key: Type, value: Type?)
	methods.setreadproperty(ty, key, value)
	methods.setwriteproperty(ty, key, value)
end

function methods.properties(ty: Type): { [Type]: Prop }
	local props: { [Type]: Prop } = {}
	for name: string, prop: Prop in open(ty, "table", "extern").props do
		props[types.singleton(name)] = table.clone(prop)
	end
	return props
end

function methods.indexer(ty: Type): { index: Type, readresult: Type, writeresult: Type }?
	local indexer = open(ty, "table", "extern").indexer
	return indexer and { index = indexer.key, readresult = indexer.value, writeresult = indexer.value }
end

function methods.setindexer(ty: Type, key: Type, value: Type)
	changing(ty, "table").indexer = if open(key).tag == "never"
		then nil
		else { key = key, value = checked(value), isReadOnly = false }
end

function methods.setreadindexer(ty: Type, key: Type, value: Type)
	changing(ty, "table").indexer = { key = checked(key), value = checked(value), isReadOnly = true }
end

function methods.metatable(ty: Type): Type?
	return open(ty, "table", "extern").metatable
end

function methods.setmetatable(ty: Type, metatable: Type)
	changing(ty, "table").metatable = open(metatable, "table") and metatable
end

for method: string, field: string in { parameters = "params", returns = "results" } do
	methods[method] = function(ty: Type): Pack
		local pack: Pack = (open(ty, "function") :: any)[field]
		return { head = if pack.head and #pack.head > 0 then table.clone(pack.head) else nil, tail = pack.tail }
	end

	methods[`set{method}`] = function(ty: Type, head: { Type }?, tail: Type?)
		(changing(ty, "function") :: any)[field] = { head = map(head, checked), tail = tail and checked(tail) }
	end
end

function methods.generics(ty: Type): { Type }
	return table.clone(open(ty, "function").generics)
end

function methods.setgenerics(ty: Type, generics: { Type }?)
	local hasPack: boolean = false
	changing(ty, "function").generics = map(generics, function(generic: Type): Type
		if hasPack and not open(generic, "generic").isPack then
			error("a generic type cannot follow a generic pack", 0)
		end
		hasPack = open(generic, "generic").isPack
		return generic
	end)
end

local globals: { [string]: any } = {}
for _, name: string in globalNames do
	globals[name] = getfenv()[name]
end
globals.types = table.freeze(types)

function globals.typeof(value: any): string
	return if nodes[value] then "type" else typeof(value)
end

function globals.print(...: any)
	local texts: { string } = {}
	for index: number = 1, select("#", ...) do
		texts[index] = tostring((select(index, ...)))
	end
	request("print", table.concat(texts, "\t"))
end

local declarations: { [number]: any } = {}

local function applied(alias: number, ...: Type): Type
	local ty: Type = new({ number = request("apply", alias, map({ ... }, export)) })
	table.freeze(open(ty))
	return ty
end

-- What a name means inside a type function. The empty name is the function itself.
local function find(within: number, name: any): any
	local it: any = type(name) == "string" and request("scope", within, name)
	if it and not declarations[it[1]] then
		local function lookUp(_: any, global: string): any
			return globals[global] or find(it[1], global)
		end
		declarations[it[1]] = if type(it[2]) == "string"
			then load(it[2], `={it[3]}`, table.freeze(setmetatable({}, { __index = lookUp })))()
			elseif it[2] then function(...: Type): Type
				return applied(it[1], ...)
			end
			else applied(it[1])
	end
	return if it then declarations[it[1]] else nil
end

local main: (...Type) -> ...Type = find(table.remove(start, 1) :: number, "")
local results: { n: number, [number]: Type } = table.pack(main(table.unpack(map(start, import))))
if results.n ~= 1 or not nodes[results[1]] then
	error("it must return one type", 0)
end
return export(results[1])
