type 'a parser = Parser of (string -> int -> ('a * int) option) [@@unboxed]

let parse (Parser p) text at = p text at
let pure x = Parser (fun _ at -> Some (x, at))

let ( let* ) p f =
  Parser (fun text at ->
    match parse p text at with
    | Some (x, next) -> parse (f x) text next
    | None -> None)

let bind = ( let* )
let fmap f p = bind p (fun x -> pure (f x))

let either p q =
  Parser (fun text at -> match parse p text at with None -> parse q text at | parsed -> parsed)

let satisfy wanted =
  Parser (fun text at ->
    if at < String.length text && wanted text.[at] then Some (text.[at], at + 1) else None)

let symbol c = satisfy (fun found -> found = c)
let digit = fmap (fun c -> Char.code c - 48) (satisfy (fun c -> c >= '0' && c <= '9'))
let rec digits value = either (let* d = digit in digits (value * 10 + d)) (pure value)

let chain operator combine operand =
  let rec rest left =
    either (let* _ = operator in let* right = operand in rest (combine left right)) (pure left)
  in
  bind operand rest

let rec expression () = chain (symbol '+') (fun a b -> (a + b) mod 10007) (term ())
and term () = chain (symbol '*') (fun a b -> a * b mod 10007) (factor ())

and factor () =
  either (bind digit digits)
    (let* _ = symbol '(' in
     let* value = expression () in
     let* _ = symbol ')' in
     pure value)

let rec source depth =
  if depth = 0 then "42"
  else "(" ^ source (depth - 1) ^ "+" ^ string_of_int (depth * 37) ^ ")*" ^ source (depth - 1)

let run rounds =
  let text = source 9 and total = ref 0 in
  for k = 0 to rounds - 1 do
    match parse (expression ()) (string_of_int k ^ "+" ^ text) 0 with
    | Some (value, at) -> total := !total + value + at
    | None -> failwith "syntax error"
  done;
  Printf.printf "%d\n" !total

let () = run (if Array.length Sys.argv > 1 then int_of_string Sys.argv.(1) else 800)
