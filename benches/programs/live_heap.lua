local function deposit(amount, account)
  local recent = account.recent
  return {
    id = account.id,
    balance = account.balance + amount,
    recent = { amount, recent[1], recent[2] },
  }
end

local function run(size)
  local accounts, seed = {}, 1
  for id = 0, size - 1 do accounts[id + 1] = { id = id, balance = 0, recent = { id, id, id } } end
  for _ = 1, size do
    local slot = seed % size + 1
    accounts[slot] = deposit(seed % 100, accounts[slot])
    seed = seed * 48271 % 2147483647
  end
  local total = 0
  for _, account in ipairs(accounts) do
    total = total + account.id + account.balance
    for _, amount in ipairs(account.recent) do total = total + amount end
  end
  print(string.format("%d", total))
end

run(tonumber(arg[1]) or 500000)
