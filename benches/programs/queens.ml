let rec safe column distance = function
  | [] -> true
  | other :: rest ->
    other <> column && other <> column + distance && other <> column - distance
    && safe column (distance + 1) rest

let rec solutions n row placed =
  let rec try_from column count =
    if column = n then count
    else if safe column 1 placed then
      try_from (column + 1) (count + solutions n (row + 1) (column :: placed))
    else try_from (column + 1) count
  in
  if row = n then 1 else try_from 0 0

let run n = Printf.printf "%d\n" (solutions n 0 [])

let () = run (if Array.length Sys.argv > 1 then int_of_string Sys.argv.(1) else 12)
