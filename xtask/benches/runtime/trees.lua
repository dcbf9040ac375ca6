-- Allocation of small nodes: a persistent search tree that copies its path, and short-lived trees.

local function insert(node, key)
	if not node then
		return { key = key }
	elseif key < node.key then
		return { key = node.key, left = insert(node.left, key), right = node.right }
	elseif key > node.key then
		return { key = node.key, left = node.left, right = insert(node.right, key) }
	end
	return node
end

local function size(node)
	return node and 1 + size(node.left) + size(node.right) or 0
end

local function grow(depth)
	if depth <= 1 then
		return { depth }
	end
	return { grow(depth - 1), grow(depth - 2) }
end

local function leaves(tree)
	if tree[2] then
		return leaves(tree[1]) + leaves(tree[2])
	end
	return tree[1]
end

local root, versions, seed = nil, {}, 1
for i = 1, 30000 do
	seed = seed * 16807 % 2147483647
	root = insert(root, seed % 100000)
	if i % 2000 == 0 then
		versions[#versions + 1] = root
	end
end

local nodes = 0
for _, version in ipairs(versions) do
	nodes = nodes + size(version)
end

local total = 0
for round = 1, 60 do
	total = total + leaves(grow(10 + round % 12))
end

local result = nodes .. " " .. total
print(result)
assert(result == "217065 142840", "wrong result")
