let rec reverse_onto rest = function
  | [] -> rest
  | x :: more -> reverse_onto (x :: rest) more

let rec merge le merged xs ys =
  match xs, ys with
  | [], _ -> reverse_onto ys merged
  | _, [] -> reverse_onto xs merged
  | x :: xt, y :: yt ->
    if le x y then merge le (x :: merged) xt ys else merge le (y :: merged) xs yt

let rec deal left right = function
  | [] -> (left, right)
  | x :: more -> deal right (x :: left) more

let rec merge_sort le xs =
  match xs with
  | [] | [ _ ] -> xs
  | _ ->
    let left, right = deal [] [] xs in
    merge le [] (merge_sort le left) (merge_sort le right)

let rec random_list n seed xs =
  if n = 0 then xs else random_list (n - 1) (seed * 48271 mod 2147483647) (seed mod 1000000 :: xs)

let checksum xs = List.fold_left (fun total x -> (total * 31 + x) mod 1000000007) 0 xs

let run n =
  for seed = 1 to 8 do
    Printf.printf "%d\n" (checksum (merge_sort (fun (x : int) y -> x <= y) (random_list n seed [])))
  done

let () = run (if Array.length Sys.argv > 1 then int_of_string Sys.argv.(1) else 100_000)
