let count key table =
  Hashtbl.replace table key (Option.value (Hashtbl.find_opt table key) ~default:0 + 1)

let summary table =
  let squares = Hashtbl.fold (fun _ n total -> total + n * n) table 0 in
  Printf.printf "%d %d\n" (Hashtbl.length table) squares

let run n =
  let vocabulary = Array.init 5000 (fun i -> "word" ^ string_of_int i) in
  let by_word = Hashtbl.create 16 and by_number = Hashtbl.create 16 in
  let seed = ref 1 in
  for _ = 1 to n do
    count vocabulary.(!seed mod 5000) by_word;
    count (!seed mod 20011 * 1009) by_number;
    seed := !seed * 48271 mod 2147483647
  done;
  summary by_word;
  summary by_number

let () = run (if Array.length Sys.argv > 1 then int_of_string Sys.argv.(1) else 2_000_000)
