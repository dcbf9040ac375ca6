-- Drives luau-lsp from Neovim's own client. Run it with `.ci/neovim`.

local function main()
	local root = vim.fn.tempname() .. " проект"
	vim.fn.mkdir(root, "p")
	vim.fn.writefile({ '{ "languageMode": "strict" }' }, root .. "/.luaurc")
	vim.fn.writefile({
		"local Shapes = {}",
		"-- The area of a square.",
		"function Shapes.area(side: number): number",
		"\treturn side * side",
		"end",
		"return Shapes",
	}, root .. "/shapes.luau")
	vim.fn.writefile({ 'return require("./shapes").area(2)' }, root .. "/unopened.luau")
	vim.fn.writefile({ 'local shapes = require("./shapes")\r', 'print("😀", shapes.area("wide"))\r' }, root .. "/main.luau")

	local id = vim.lsp.start_client({ cmd = { os.getenv("LUAU_LSP") }, root_dir = root, flags = { debounce_text_changes = 0 } })
	local client = vim.lsp.get_client_by_id(id)
	vim.cmd("edit " .. vim.fn.fnameescape(root .. "/main.luau"))
	vim.lsp.buf_attach_client(0, id)

	local function same(found, expected)
		assert(vim.deep_equal(found, expected), "expected " .. vim.inspect(expected) .. ", got " .. vim.inspect(found))
	end
	local function diagnostics(count)
		assert(vim.wait(60000, function()
			return #vim.diagnostic.get(0) == count
		end), vim.inspect(vim.diagnostic.get(0)))
		return vim.diagnostic.get(0)
	end
	-- The cursor goes right after `before` on the second line.
	local function ask(method, before, extra)
		vim.api.nvim_win_set_cursor(0, { 2, select(2, vim.fn.getline(2):find(before, 1, true)) })
		local params = vim.tbl_extend("force", vim.lsp.util.make_position_params(), extra or {})
		local response = assert(client.request_sync("textDocument/" .. method, params, 60000, 0))
		return assert(response.result, vim.inspect(response))
	end

	local first = diagnostics(1)[1]
	same({ first.message, vim.fn.getline(2):sub(first.col + 1, first.end_col) }, { "Expected 'number', but got 'string'", '"wide"' })
	vim.api.nvim_buf_set_text(0, 1, first.col, 1, first.end_col, { "3" })
	diagnostics(0)

	same(ask("hover", "shapes.a").contents.value, "```luau\narea: (side: number) -> number\n```\nThe area of a square.")
	same(ask("signatureHelp", "area(").signatures[1].label, "area(side: number): number")
	local definition = ask("definition", "shapes.a")[1]
	same({ vim.uri_to_fname(definition.uri), definition.range.start }, { root .. "/shapes.luau", { line = 2, character = 16 } })

	vim.lsp.util.apply_workspace_edit(ask("rename", "shapes.a", { newName = "size" }), client.offset_encoding)
	same(vim.fn.getline(2), 'print("😀", shapes.size(3))')
	same(vim.fn.getbufline(root .. "/shapes.luau", 3), { "function Shapes.size(side: number): number" })
	same(vim.fn.getbufline(root .. "/unopened.luau", 1), { 'return require("./shapes").size(2)' })
	diagnostics(1)
	vim.lsp.buf_attach_client(vim.fn.bufnr(root .. "/shapes.luau"), id)
	diagnostics(0)

	vim.api.nvim_buf_set_lines(0, 1, 2, true, { 'print("😀", shapes.)' })
	local items = ask("completion", "shapes.")
	same({ #items, items[1].label }, { 1, "size" })
	vim.fn.delete(root, "rf")
end

local ok, problem = pcall(main)
io.stdout:write(ok and "neovim: ok\n" or "neovim: FAILED: " .. tostring(problem) .. "\n")
vim.cmd(ok and "qall!" or "cquit!")
