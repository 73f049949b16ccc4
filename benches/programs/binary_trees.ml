type tree = Leaf | Node of tree * tree

let rec make depth =
  if depth = 0 then Node (Leaf, Leaf) else Node (make (depth - 1), make (depth - 1))

let rec count = function
  | Leaf -> 0
  | Node (left, right) -> 1 + count left + count right

let rec churn depth times total =
  if times = 0 then total else churn depth (times - 1) (total + count (make depth))

let run max_depth =
  Printf.printf "stretch tree: %d\n" (count (make (max_depth + 1)));
  let long_lived = make max_depth in
  let rec from depth =
    if depth <= max_depth then begin
      let times = 1 lsl (max_depth - depth + 4) in
      Printf.printf "%d trees of depth %d: %d\n" times depth (churn depth times 0);
      from (depth + 2)
    end
  in
  from 4;
  Printf.printf "long-lived tree: %d\n" (count long_lived)

let () = run (if Array.length Sys.argv > 1 then int_of_string Sys.argv.(1) else 17)
