let row i = string_of_int i ^ ",item" ^ string_of_int (i * 7 mod 1000) ^ ",in stock"

let score line =
  match String.split_on_char ',' line with
  | [ number; name; state ] ->
    let label = String.uppercase_ascii (String.sub name 0 4) ^ ":" ^ state in
    let bonus = if String.starts_with ~prefix:"item1" name then 1 else 0 in
    int_of_string number + String.length label + bonus
  | _ -> failwith "a row has three cells"

let round k =
  let text = List.init 1000 (fun i -> row (k + i)) |> String.concat "\n" in
  String.split_on_char '\n' text
  |> List.fold_left (fun total line -> total + score line) (String.length text)

let run rounds =
  let total = ref 0 in
  for k = 0 to rounds - 1 do total := !total + round k done;
  Printf.printf "%d\n" !total

let () = run (if Array.length Sys.argv > 1 then int_of_string Sys.argv.(1) else 600)
