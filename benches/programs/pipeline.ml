let range lo hi = List.init (hi - lo) (fun i -> lo + i)

let stage k = if k mod 2 = 0 then fun x -> x + k else fun x -> x * k mod 10007

let compose f g =
  let composed x = g (f x) in
  composed

let round numbers k =
  let chain = range 1 5 |> List.map (fun i -> stage (k + i)) |> List.fold_left compose Fun.id in
  numbers
  |> List.map (fun x -> x * 3 + k)
  |> List.filter (fun x -> x mod 5 <> 0)
  |> List.map chain
  |> List.filter (fun x -> x > k mod 100)
  |> List.fold_left (fun total x -> total + x) 0

let run rounds =
  let numbers = range 0 1000 in
  Printf.printf "%d\n" (range 0 rounds |> List.fold_left (fun total k -> total + round numbers k) 0)

let () = run (if Array.length Sys.argv > 1 then int_of_string Sys.argv.(1) else 6_000)
