-- A chess engine on a 0x88 board: move generation, alpha-beta search, notation and self-play.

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

local function file_of(square)
	return square % 16
end

local function rank_of(square)
	return math.floor(square / 16)
end

local function is_on_board(square)
	return square >= 0 and square < 128 and square % 16 < 8
end

local function square_name(square)
	return string.char(97 + file_of(square), 49 + rank_of(square))
end

local function centrality(square)
	return 7 - math.abs(file_of(square) - 3.5) - math.abs(rank_of(square) - 3.5)
end

local STRAIGHT, DIAGONAL = { 1, -1, 16, -16 }, { 15, 17, -15, -17 }
local AROUND, LEAPS = { 1, -1, 16, -16, 15, 17, -15, -17 }, { 14, 18, 31, 33, -14, -18, -31, -33 }

local Piece = class()

function Piece:init(side)
	self.side = side
	self.keys = {}
	for square = 0, 127 do
		self.keys[square] = random(2000000000) * 4096 + random(4096)
	end
end

function Piece:score(square)
	return self.value + centrality(square) * self.centre
end

function Piece:moves(board, from, moves)
	for _, step in ipairs(self.steps) do
		local to = from + step
		while is_on_board(to) do
			local other = board.squares[to]
			if not other or other.side ~= self.side then
				moves[#moves + 1] = { from = from, to = to, piece = self, taken = other }
			end
			if other or not self.slides then
				break
			end
			to = to + step
		end
	end
end

local function piece_class(letter, value, centre, steps, slides)
	local kind = class(Piece)
	kind.letter, kind.value, kind.centre, kind.steps, kind.slides = letter, value, centre, steps, slides
	return kind
end

local Pawn = piece_class("P", 100, 2)
local Knight = piece_class("N", 310, 8, LEAPS)
local Bishop = piece_class("B", 325, 4, DIAGONAL, true)
local Rook = piece_class("R", 500, 1, STRAIGHT, true)
local Queen = piece_class("Q", 950, 2, AROUND, true)
local King = piece_class("K", 0, -4, AROUND)

local PIECES = {}
for _, kind in ipairs({ Pawn, Knight, Bishop, Rook, Queen, King }) do
	PIECES[kind.letter] = kind.new(1)
	PIECES[kind.letter:lower()] = kind.new(-1)
end

function Pawn:score(square)
	local advance = self.side == 1 and rank_of(square) - 1 or 6 - rank_of(square)
	return Piece.score(self, square) + advance * advance * 2
end

function Pawn:add(moves, from, to, taken)
	if rank_of(to) % 7 ~= 0 then
		moves[#moves + 1] = { from = from, to = to, piece = self, taken = taken }
		return
	end
	for letter in (self.side == 1 and "QRBN" or "qrbn"):gmatch(".") do
		moves[#moves + 1] = { from = from, to = to, piece = self, taken = taken, promotion = PIECES[letter] }
	end
end

function Pawn:moves(board, from, moves)
	local squares, ahead = board.squares, from + 16 * self.side
	if not squares[ahead] then
		self:add(moves, from, ahead, false)
		local far = ahead + 16 * self.side
		if rank_of(from) == (self.side == 1 and 1 or 6) and not squares[far] then
			moves[#moves + 1] = { from = from, to = far, piece = self, taken = false, skipped = ahead }
		end
	end
	for to = ahead - 1, ahead + 1, 2 do
		local other = is_on_board(to) and squares[to]
		if other and other.side ~= self.side then
			self:add(moves, from, to, other)
		elseif to == board.skipped then
			local beside = to - 16 * self.side
			moves[#moves + 1] = { from = from, to = to, piece = self, taken = squares[beside], beside = beside }
		end
	end
end

function King:moves(board, from, moves)
	Piece.moves(self, board, from, moves)
	if from ~= (self.side == 1 and 4 or 116) or board.touched[from] > 0 then
		return
	end
	for step = -1, 1, 2 do
		local corner = step == 1 and from + 3 or from - 4
		local is_free = board.touched[corner] == 0 and board.squares[corner]
		for square = from + step, corner - step, step do
			is_free = is_free and not board.squares[square]
		end
		if is_free and not board:is_attacked(from, -self.side) and not board:is_attacked(from + step, -self.side) then
			moves[#moves + 1] = { from = from, to = from + 2 * step, piece = self, taken = false, corner = corner }
		end
	end
end

local Board = class()

function Board:init(position)
	self.squares, self.touched, self.kings, self.history = {}, {}, {}, {}
	self.side, self.key, self.balance, self.skipped = 1, 0, 0, false
	for square = 0, 127 do
		self.squares[square] = false
		self.touched[square] = 0
	end
	local square = 112
	for char in position:gmatch(".") do
		if char == "/" then
			square = square - 24
		elseif tonumber(char) then
			square = square + tonumber(char)
		else
			self:put(square, PIECES[char])
			square = square + 1
		end
	end
end

function Board:put(square, piece)
	self.squares[square] = piece
	self.key = self.key + piece.keys[square]
	self.balance = self.balance + piece.side * piece:score(square)
	if piece.letter == "K" then
		self.kings[piece.side] = square
	end
end

function Board:lift(square)
	local piece = self.squares[square]
	self.squares[square] = false
	self.key = self.key - piece.keys[square]
	self.balance = self.balance - piece.side * piece:score(square)
	return piece
end

function Board:finds(square, steps, slides, side, letter, other_letter)
	for _, step in ipairs(steps) do
		local from = square + step
		while slides and is_on_board(from) and not self.squares[from] do
			from = from + step
		end
		local piece = is_on_board(from) and self.squares[from]
		if piece and piece.side == side and (piece.letter == letter or piece.letter == other_letter) then
			return true
		end
	end
	return false
end

function Board:is_attacked(square, side)
	return self:finds(square, STRAIGHT, true, side, "R", "Q")
		or self:finds(square, DIAGONAL, true, side, "B", "Q")
		or self:finds(square, LEAPS, false, side, "N")
		or self:finds(square, { -15 * side, -17 * side }, false, side, "P")
		or self:finds(square, AROUND, false, side, "K")
end

function Board:is_in_check(side)
	return self:is_attacked(self.kings[side], -side)
end

function Board:touch(move, change)
	self.touched[move.from] = self.touched[move.from] + change
	self.touched[move.to] = self.touched[move.to] + change
	self.side = -self.side
end

-- Gives whether the move is legal. Either way it has to be taken back.
function Board:play(move)
	table.insert(self.history, self.skipped)
	self:lift(move.from)
	if move.taken then
		self:lift(move.beside or move.to)
	end
	self:put(move.to, move.promotion or move.piece)
	if move.corner then
		self:put((move.from + move.to) / 2, self:lift(move.corner))
	end
	self.skipped = move.skipped or false
	self:touch(move, 1)
	return not self:is_in_check(-self.side)
end

function Board:take_back(move)
	self.skipped = table.remove(self.history)
	self:lift(move.to)
	self:put(move.from, move.piece)
	if move.taken then
		self:put(move.beside or move.to, move.taken)
	end
	if move.corner then
		self:put(move.corner, self:lift((move.from + move.to) / 2))
	end
	self:touch(move, -1)
end

function Board:moves()
	local moves = {}
	for row = 0, 112, 16 do
		for square = row, row + 7 do
			local piece = self.squares[square]
			if piece and piece.side == self.side then
				piece:moves(self, square, moves)
			end
		end
	end
	return moves
end

function Board:count_paths(depth)
	local count = 0
	for _, move in ipairs(self:moves()) do
		if self:play(move) then
			count = count + (depth == 1 and 1 or self:count_paths(depth - 1))
		end
		self:take_back(move)
	end
	return count
end

function Board:describe()
	local rows = {}
	for row = 112, 0, -16 do
		local text = ""
		for square = row, row + 7 do
			local piece = self.squares[square]
			text = text .. (not piece and "." or piece.side == 1 and piece.letter or piece.letter:lower())
		end
		rows[#rows + 1] = text:gsub("%.+", string.len)
	end
	return table.concat(rows, "/")
end

local function notation(move)
	if move.corner then
		return move.corner > move.from and "O-O" or "O-O-O"
	end
	local letter = move.piece.letter == "P" and "" or move.piece.letter
	return ("%s%s%s%s%s"):format(
		letter,
		square_name(move.from),
		move.taken and "x" or "-",
		square_name(move.to),
		move.promotion and move.promotion.letter or ""
	)
end

local Search = class()
local MATE = 100000

function Search:init(board)
	self.board = board
	self.known = {}
	self.successes = {}
	self.nodes = 0
end

local function by_promise(a, b)
	return a.promise > b.promise
end

function Search:ordered(moves, favourite)
	for index, move in ipairs(moves) do
		local id = move.from * 128 + move.to
		local promise = self.successes[id] or 0
		if id == favourite then
			promise = 1e7
		elseif move.taken then
			promise = 1e5 + move.taken.value * 10 - move.piece.value
		end
		move.promise = promise * 256 - index
	end
	table.sort(moves, by_promise)
	return moves
end

function Search:settle(alpha, beta, depth)
	local board, captures = self.board, {}
	self.nodes = self.nodes + 1
	alpha = math.max(alpha, board.balance * board.side)
	if alpha >= beta or depth == 0 then
		return alpha
	end
	for _, move in ipairs(board:moves()) do
		if move.taken then
			table.insert(captures, move)
		end
	end
	for _, move in ipairs(self:ordered(captures)) do
		if board:play(move) then
			alpha = math.max(alpha, -self:settle(-beta, -alpha, depth - 1))
		end
		board:take_back(move)
		if alpha >= beta then
			break
		end
	end
	return alpha
end

function Search:best(depth, alpha, beta)
	if depth == 0 then
		return self:settle(alpha, beta, 2)
	end
	local board = self.board
	local key = board.key * board.side
	local entry, best_score, best_move = self.known[key], -MATE, nil
	if entry and entry.depth > depth and entry.score >= beta then
		return entry.score, entry.move
	end
	for _, move in ipairs(self:ordered(board:moves(), entry and entry.id)) do
		if board:play(move) then
			local score = -self:best(depth - 1, -beta, -math.max(alpha, best_score))
			if score > best_score or not best_move then
				best_score, best_move = score, move
			end
		end
		board:take_back(move)
		if best_score >= beta then
			break
		end
	end
	if not best_move then
		return board:is_in_check(board.side) and -MATE or 0
	end
	local id = best_move.from * 128 + best_move.to
	self.successes[id] = (self.successes[id] or 0) + depth * depth
	self.known[key] = { depth = depth, score = best_score, move = best_move, id = id }
	return best_score, best_move
end

local Book = class()

function Book:init()
	self.games = 0
	self.replies = {}
end

function Book:learn(line, from)
	self.games = self.games + 1
	local name = line[from]
	if name then
		self.replies[name] = self.replies[name] or Book.new()
		self.replies[name]:learn(line, from + 1)
	end
end

function Book:outline(depth, out)
	local names = {}
	for name in pairs(self.replies) do
		names[#names + 1] = name
	end
	table.sort(names, function(a, b)
		local first, second = self.replies[a].games, self.replies[b].games
		return first > second or (first == second and a < b)
	end)
	for _, name in ipairs(names) do
		out[#out + 1] = (" "):rep(depth) .. name .. " " .. self.replies[name].games
		self.replies[name]:outline(depth + 1, out)
	end
	return out
end

local function legal_moves(board)
	local legal = {}
	for _, move in ipairs(board:moves()) do
		if board:play(move) then
			legal[#legal + 1] = move
		end
		board:take_back(move)
	end
	return legal
end

local function random_game(board, length)
	local words = {}
	for ply = 1, length do
		local legal = legal_moves(board)
		if #legal == 0 then
			break
		end
		local move = pick(legal)
		board:play(move)
		if ply % 2 == 1 then
			words[#words + 1] = math.ceil(ply / 2) .. "."
		end
		words[#words + 1] = notation(move) .. (board:is_in_check(board.side) and "+" or "")
	end
	return table.concat(words, " ")
end

local function find_move(board, name)
	for _, move in ipairs(board:moves()) do
		if notation(move) == name then
			return move
		end
	end
	error("no such move: " .. name)
end

local function replay(board, record)
	local line = {}
	for word in record:gmatch("%S+") do
		if not word:find("^%d+%.$") then
			line[#line + 1] = word:match("[^+]+")
			assert(board:play(find_move(board, line[#line])))
		end
	end
	return line
end

local START = "rnbqkbnr/pppppppp/8/8/8/8/PPPPPPPP/RNBQKBNR"
local MIDDLE = "r3k2r/p1ppqpb1/bn2pnp1/3PN3/1p2P3/2N2Q1p/PPPBBPPP/R3K2R"
assert(Board.new(START):count_paths(3) == 8902)
assert(Board.new(MIDDLE):count_paths(2) == 2039)

local result = 0
for _, position in ipairs({ START, MIDDLE }) do
	local board = Board.new(position)
	for _ = 1, 8 do
		local search, chosen = Search.new(board), nil
		for depth = 1, 3 do
			local _, move = search:best(depth, -MATE, MATE)
			chosen = move
		end
		if not chosen then
			break
		end
		board:play(chosen)
		result = digest(notation(chosen) .. board:describe() .. search.nodes, result)
	end
end

local book = Book.new()
for _ = 1, 20 do
	local played, replayed = Board.new(START), Board.new(START)
	book:learn(replay(replayed, random_game(played, 30)), 1)
	assert(played:describe() == replayed:describe())
end
result = digest(table.concat(book:outline(0, {})), result)

assert(result == 719678387, "wrong result")
print(result)
