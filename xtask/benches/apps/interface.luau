-- A user interface: a store with reducers, components with hooks, a reconciler, styles, layout and painting.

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

type Props = { [string]: any }
type Element = { kind: any, props: Props, children: { Element } }
type Widget = { kind: string, props: Props, children: { Widget }, x: number, y: number, width: number, height: number }
type Fiber = {
	element: Element,
	children: { Fiber },
	parent: Fiber?,
	widget: Widget?,
	hooks: { any },
	is_dirty: boolean,
	has_dirty_child: boolean,
}

local function merge(...: Props): Props
	local merged: Props = {}
	for index = 1, select("#", ...) do
		for key, value in select(index, ...) do
			merged[key] = value
		end
	end
	return merged
end

local function map<T, U>(list: { T }, transform: (T) -> U): { U }
	local mapped = table.create(#list)
	for index, item in list do
		mapped[index] = transform(item)
	end
	return mapped
end

local function filter<T>(list: { T }, test: (T) -> boolean): { T }
	local kept = {}
	for _, item in list do
		if test(item) then
			table.insert(kept, item)
		end
	end
	return kept
end

local function is_same(a: { [any]: any }, b: { [any]: any }): boolean
	for key, value in a do
		if b[key] ~= value then
			return false
		end
	end
	for key in b do
		if a[key] == nil then
			return false
		end
	end
	return true
end

local function element(kind: any, props: Props, children: { Element }?): Element
	return { kind = kind, props = props, children = children or {} }
end

local rendering: Fiber, hook_index: number = nil :: any, 0
local effects: { () -> () } = {}
local counts = { mounted = 0, updated = 0, removed = 0 }

local function invalidate(fiber: Fiber)
	fiber.is_dirty = true
	local parent = fiber.parent
	while parent and not parent.has_dirty_child do
		parent.has_dirty_child = true
		parent = parent.parent
	end
end

local function use_hook(): any
	hook_index += 1
	rendering.hooks[hook_index] = rendering.hooks[hook_index] or {}
	return rendering.hooks[hook_index]
end

local function use_state<T>(initial: T): (T, (T) -> ())
	local hook, fiber = use_hook(), rendering
	if not hook.set then
		hook.value = initial
		function hook.set(value: T)
			if value ~= hook.value then
				hook.value = value
				invalidate(fiber)
			end
		end
	end
	return hook.value, hook.set
end

local function use_memo<T>(compute: () -> T, inputs: { any }): T
	local hook = use_hook()
	if not hook.inputs or not is_same(hook.inputs, inputs) then
		hook.value, hook.inputs = compute(), inputs
	end
	return hook.value
end

local function use_effect(start: () -> () -> ())
	local hook = use_hook()
	if not hook.is_started then
		hook.is_started = true
		table.insert(effects, function()
			hook.stop = start()
		end)
	end
end

local function unmount(fiber: Fiber)
	counts.removed += 1
	for _, hook in fiber.hooks do
		if hook.stop then
			hook.stop()
		end
	end
	for _, child in fiber.children do
		unmount(child)
	end
end

local function widget_of(fiber: Fiber): Widget
	return fiber.widget or widget_of(fiber.children[1])
end

local STYLES: { [string]: Props } = {
	default = { padding = 0, gap = 0, direction = "column", fill = " " },
	panel = { padding = 1, fill = "." },
	row = { direction = "row", gap = 1 },
	button = { fill = "_" },
	done = { fill = "-" },
	grow = { grow = true },
}

local function styled(props: Props): Props
	local style = STYLES.default
	for _, name in string.split(props.class or "", " ") do
		style = merge(style, STYLES[name] or {})
	end
	return merge(style, props)
end

local update: (Fiber, Element) -> ()

local function reconcile(fiber: Fiber, elements: { Element })
	local old: { [any]: Fiber } = {}
	for index, child in fiber.children do
		old[child.element.props.key or index] = child
	end
	fiber.children = {}
	for index, wanted in elements do
		local key = wanted.props.key or index
		local child = old[key]
		if child and child.element.kind == wanted.kind then
			old[key] = nil
		else
			counts.mounted += 1
			child = {
				element = wanted,
				children = {},
				parent = fiber,
				hooks = {},
				is_dirty = true,
				has_dirty_child = false,
			}
		end
		fiber.children[index] = child
		update(child, wanted)
	end
	for _, child in old do
		unmount(child)
	end
end

function update(fiber: Fiber, wanted: Element)
	local is_restyled = fiber.is_dirty or not is_same(fiber.element.props, wanted.props)
	local is_changed, has_dirty_child =
		is_restyled or (fiber.element ~= wanted and #wanted.children + #fiber.element.children > 0),
		fiber.has_dirty_child
	fiber.element, fiber.is_dirty, fiber.has_dirty_child = wanted, false, false
	if is_changed and type(wanted.kind) == "function" then
		counts.updated += 1
		rendering, hook_index = fiber, 0
		reconcile(fiber, { wanted.kind(wanted.props, wanted.children) })
	elseif is_changed then
		local widget: Widget = fiber.widget
			or { kind = wanted.kind, props = {}, children = {}, x = 0, y = 0, width = 0, height = 0 }
		if is_restyled then
			widget.props = styled(wanted.props)
		end
		fiber.widget = widget
		reconcile(fiber, wanted.children)
	elseif has_dirty_child then
		for _, child in fiber.children do
			update(child, child.element)
		end
	else
		return
	end
	if fiber.widget then
		fiber.widget.children = map(fiber.children, widget_of)
	end
end

local function measure(widget: Widget)
	local props, along, across = widget.props, 0, 0
	if widget.kind == "text" then
		widget.width, widget.height = #props.text, 1
		return
	end
	local is_row = props.direction == "row"
	for index, child in widget.children do
		measure(child)
		along += (if is_row then child.width else child.height) + (if index > 1 then props.gap else 0)
		across = math.max(across, if is_row then child.height else child.width)
	end
	widget.width = (if is_row then along else across) + 2 * props.padding
	widget.height = (if is_row then across else along) + 2 * props.padding
end

local function arrange(widget: Widget, x: number, y: number, width: number)
	local props, spare = widget.props, width - widget.width
	widget.x, widget.y, widget.width = x, y, width
	x += props.padding
	y += props.padding
	for _, child in widget.children do
		if props.direction == "row" then
			arrange(child, x, y, child.width + (if child.props.grow then spare else 0))
			x += child.width + props.gap
		else
			arrange(child, x, y, width - 2 * props.padding)
			y += child.height + props.gap
		end
	end
end

local function paint(widget: Widget, screen: { string })
	for y = widget.y + 1, math.min(widget.y + widget.height, #screen) do
		local text = widget.props.text or ""
		if text ~= "" or widget.props.fill ~= " " then
			screen[y] = screen[y]:sub(1, widget.x)
				.. text
				.. widget.props.fill:rep(widget.width - #text)
				.. screen[y]:sub(widget.x + widget.width + 1)
		end
	end
	for _, child in widget.children do
		paint(child, screen)
	end
end

local function click(widget: Widget, x: number, y: number): boolean
	if x < widget.x or y < widget.y or x >= widget.x + widget.width or y >= widget.y + widget.height then
		return false
	end
	for _, child in widget.children do
		if click(child, x, y) then
			return true
		end
	end
	if widget.props.on_click then
		widget.props.on_click()
		return true
	end
	return false
end

type Task = { id: number, title: string, is_done: boolean, priority: number }
type State = { tasks: { Task }, shown: string, order: string, last_id: number }

local state: State = { tasks = {}, shown = "all", order = "id", last_id = 0 }
local subscribers: { [() -> ()]: true } = {}
local reducers: { [string]: (State, any) -> Props } = {}

local function change_task(old: State, id: number, change: (Task) -> Props): Props
	return {
		tasks = map(old.tasks, function(task: Task): any
			return if task.id == id then table.freeze(merge(task, change(task))) else task
		end),
	}
end

function reducers.add(old: State, title: string): Props
	local tasks = table.clone(old.tasks)
	table.insert(tasks, { id = old.last_id + 1, title = title, is_done = false, priority = random(5) })
	return { tasks = tasks, last_id = old.last_id + 1 }
end

function reducers.toggle(old: State, id: number): Props
	return change_task(old, id, function(task: Task): Props
		return { is_done = not task.is_done }
	end)
end

function reducers.raise(old: State, id: number): Props
	return change_task(old, id, function(task: Task): Props
		return { priority = task.priority % 5 + 1 }
	end)
end

function reducers.remove(old: State, id: number): Props
	return { tasks = filter(old.tasks, function(task: Task): boolean
		return task.id ~= id
	end) }
end

function reducers.show(_: State, shown: string): Props
	return { shown = shown }
end

function reducers.sort(_: State, order: string): Props
	return { order = order }
end

local function dispatch(action: string, argument: any)
	state = merge(state, reducers[action](state, argument)) :: any
	for subscriber in subscribers do
		subscriber()
	end
end

local function use_store(name: string): any
	local value, set = use_state((state :: any)[name])
	use_effect(function(): () -> ()
		local function refresh()
			set((state :: any)[name])
		end
		subscribers[refresh] = true
		return function()
			subscribers[refresh] = nil
		end
	end)
	return value
end

local function Button(props: Props): Element
	local on_click = use_memo(function(): () -> ()
		return function()
			dispatch(props.action, props.argument)
		end
	end, { props.action, props.argument })
	return element("text", { text = `[{props.label}]`, class = "button", on_click = on_click })
end

local function Row(props: Props): Element
	local task: Task = props.task
	local is_open, set_open = use_state(false)
	local line = element("box", { class = "row" }, {
		element(Button, { label = if task.is_done then "x" else " ", action = "toggle", argument = task.id }),
		element("text", {
			text = task.title,
			class = if task.is_done then "grow done" else "grow",
			on_click = function()
				set_open(not is_open)
			end,
		}),
		element(Button, { label = string.rep("*", task.priority), action = "raise", argument = task.id }),
		element(Button, { label = "delete", action = "remove", argument = task.id }),
	})
	return element(
		"box",
		{},
		{ line, if is_open then element("text", { text = string.format("  task %03d", task.id) }) else nil }
	)
end

local function List(): Element
	local tasks, shown, order = use_store("tasks"), use_store("shown"), use_store("order")
	local visible = filter(tasks, function(task: Task): boolean
		return shown == "all" or task.is_done == (shown == "done")
	end)
	table.sort(visible, function(a: any, b: any): boolean
		if a[order] ~= b[order] then
			return a[order] < b[order]
		end
		return a.id < b.id
	end)
	return element(
		"box",
		{ class = "panel" },
		map(visible, function(task: Task): Element
			return element(Row, { key = `task{task.id}`, task = task })
		end)
	)
end

local function Choice(props: Props): Element
	local chosen = use_store(props.name)
	return element(
		"box",
		{ class = "row" },
		map(props.options, function(option: string): Element
			return element(
				Button,
				{
					label = if option == chosen then option:upper() else option,
					action = props.action,
					argument = option,
				}
			)
		end)
	)
end

local function Bar(props: Props): Element
	local filled = math.floor(20 * props.part / math.max(props.whole, 1))
	return element("box", { class = "row" }, {
		element("text", { text = props.label, class = "grow" }),
		element("text", { text = string.rep("#", filled) .. string.rep(".", 20 - filled) }),
		element("text", { text = string.format("%3d", props.part) }),
	})
end

local function Statistics(): Element
	local tasks: { Task } = use_store("tasks")
	local is_open, set_open = use_state(true)
	local groups = use_memo(function(): { Props }
		local by_word: { [string]: Props } = {}
		local all: { Props } = {}
		for _, task in tasks do
			local word = string.split(task.title, " ")[1]
			if not by_word[word] then
				by_word[word] = { key = word, label = word, part = 0, whole = 0 }
				table.insert(all, by_word[word])
			end
			by_word[word].whole += 1
			by_word[word].part += if task.is_done then 1 else 0
		end
		table.sort(all, function(a: Props, b: Props): boolean
			return a.label < b.label
		end)
		return all
	end, { tasks })
	local heading = element("text", {
		text = `Progress in {#groups} groups`,
		on_click = function()
			set_open(not is_open)
		end,
	})
	local bars = map(if is_open then groups else {}, function(group: Props): Element
		return element(Bar, group)
	end)
	return element("box", { class = "panel" }, {
		heading,
		element("box", {}, bars),
	})
end

local function Count(): Element
	local tasks: { Task } = use_store("tasks")
	return element("text", { text = `{#tasks} task{if #tasks == 1 then "" else "s"}` })
end

local app = element("box", {}, {
	element(Choice, { name = "shown", action = "show", options = { "all", "open", "done" } }),
	element(Choice, { name = "order", action = "sort", options = { "id", "title", "priority" } }),
	element(Count, {}),
	element(Statistics, {}),
	element(List, {}),
})
local root: Fiber = { element = app, children = {}, hooks = {}, is_dirty = true, has_dirty_child = false }
local WORDS = { "paint", "mend", "order", "fence", "roof", "seeds", "call", "garden" }

local result = 0
for frame = 1, 900 do
	update(root, app)
	for _, effect in effects do
		effect()
	end
	table.clear(effects)
	local widget, screen = widget_of(root), table.create(40, string.rep(" ", 48))
	measure(widget)
	arrange(widget, 0, 0, 48)
	paint(widget, screen)
	if frame % 10 == 0 then
		result = digest(table.concat(screen), result)
		dispatch("show", pick({ "all", "all", "open" }))
	end
	for _ = 1, 3 do
		click(widget, random(48) - 1, random(40) - 1)
	end
	if #state.tasks < 60 then
		dispatch("add", `{pick(WORDS)} {pick(WORDS)}`)
	end
end
result = digest(`{counts.mounted} {counts.updated} {counts.removed}`, result)

assert(result == 671347574, "wrong result")
print(result)
