vim.bo.commentstring = "-- %s"
vim.bo.comments = ":---,:--"
vim.bo.expandtab = true
vim.bo.shiftwidth = 2

-- The server finds each file's package by itself, so one of them serves every buffer.
if vim.fn.executable("gneiss") == 1 then
  vim.lsp.start({ name = "gneiss", cmd = { "gneiss", "lsp" }, root_dir = vim.fn.getcwd() })
end
