type account = { id : int; balance : int; recent : int list }

let deposit amount account =
  let recent =
    match account.recent with
    | a :: b :: _ -> [ amount; a; b ]
    | short -> amount :: short
  in
  { account with balance = account.balance + amount; recent }

let run size =
  let accounts = Array.init size (fun id -> { id; balance = 0; recent = [ id; id; id ] }) in
  let seed = ref 1 in
  for _ = 1 to size do
    let slot = !seed mod size in
    accounts.(slot) <- deposit (!seed mod 100) accounts.(slot);
    seed := !seed * 48271 mod 2147483647
  done;
  let audit total account =
    total + account.id + account.balance + List.fold_left ( + ) 0 account.recent
  in
  Printf.printf "%d\n" (Array.fold_left audit 0 accounts)

let () = run (if Array.length Sys.argv > 1 then int_of_string Sys.argv.(1) else 500_000)
