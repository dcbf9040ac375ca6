type Base = { id: number }
type Action = { kind: "add", amount: number } | { kind: "reset" } | (Base & { kind: "drop" })

local function unreachable(_: never) end

local function complete(action: Action): number
	if action.kind == "add" then
		return action.amount
	elseif action.kind == "reset" then
		return 0
	elseif action.kind == "drop" then
		return action.id
	end
	unreachable(action)
	return -1
end

local function incomplete(action: Action)
	if action.kind ~= "add" and action.kind ~= "drop" then
		unreachable(action) --> TypeMismatch
	end
end

local function last(action: Action)
	if action.kind == "drop" or action.kind == "add" or action.kind == "reset" then
		return
	end
	unreachable(action)
end
