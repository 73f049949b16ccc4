module Make (Key : Map.OrderedType) = struct
  type 'v t = Empty | Node of 'v t * Key.t * 'v * 'v t * int

  let height = function Empty -> 0 | Node (_, _, _, _, h) -> h

  let node l k v r =
    let hl = height l and hr = height r in
    Node (l, k, v, r, if hl > hr then hl + 1 else hr + 1)

  let rotate_right = function
    | Node (Node (ll, lk, lv, lr, _), k, v, r, _) -> node ll lk lv (node lr k v r)
    | tree -> tree

  let rotate_left = function
    | Node (l, k, v, Node (rl, rk, rv, rr, _), _) -> node (node l k v rl) rk rv rr
    | tree -> tree

  let lean = function Empty -> 0 | Node (l, _, _, r, _) -> height l - height r

  let balance l k v r =
    let tilt = height l - height r in
    if tilt > 1 then rotate_right (node (if lean l < 0 then rotate_left l else l) k v r)
    else if tilt < -1 then rotate_left (node l k v (if lean r > 0 then rotate_right r else r))
    else node l k v r

  let rec insert key value = function
    | Empty -> Node (Empty, key, value, Empty, 1)
    | Node (l, k, v, r, h) ->
      let order = Key.compare key k in
      if order < 0 then balance (insert key value l) k v r
      else if order > 0 then balance l k v (insert key value r)
      else Node (l, key, value, r, h)

  let rec lookup key = function
    | Empty -> None
    | Node (l, k, v, r, _) ->
      let order = Key.compare key k in
      if order < 0 then lookup key l else if order > 0 then lookup key r else Some v
end

module Tree = Make (Int)

let next seed = seed * 48271 mod 2147483647

let rec fill n seed tree =
  if n = 0 then tree else fill (n - 1) (next seed) (Tree.insert (seed mod 50000) n tree)

let rec probe n seed tree total =
  if n = 0 then total
  else
    let found = Option.value (Tree.lookup (seed mod 60000) tree) ~default:0 in
    probe (n - 1) (next seed) tree (total + found)

let run n =
  let tree = fill n 1 Tree.Empty in
  Printf.printf "%d %d\n" (Tree.height tree) (probe (2 * n) 7 tree 0)

let () = run (if Array.length Sys.argv > 1 then int_of_string Sys.argv.(1) else 250_000)
