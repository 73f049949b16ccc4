type op = Plus | Minus | Less

type expr =
  | Number of int
  | Variable of string
  | Binary of op * expr * expr
  | If of expr * expr * expr
  | Let of string * expr * expr
  | Function of string * string * expr
  | Apply of expr * expr

type value = Integer of int | Closure of string * string * expr * env
and env = Top | Bound of string * value * env

let rec lookup name = function
  | Top -> failwith "unbound variable"
  | Bound (bound, value, outer) -> if String.equal bound name then value else lookup name outer

let integer = function Integer n -> n | Closure _ -> failwith "not a number"

let rec eval env = function
  | Number n -> Integer n
  | Variable name -> lookup name env
  | Binary (op, left, right) ->
    let a = integer (eval env left) in
    let b = integer (eval env right) in
    Integer (match op with Plus -> a + b | Minus -> a - b | Less -> if a < b then 1 else 0)
  | If (test, yes, no) -> if integer (eval env test) <> 0 then eval env yes else eval env no
  | Let (name, value, body) -> eval (Bound (name, eval env value, env)) body
  | Function (self, parameter, body) -> Closure (self, parameter, body, env)
  | Apply (func, argument) -> (
    match eval env func with
    | Closure (self, parameter, body, captured) as callee ->
      eval (Bound (parameter, eval env argument, Bound (self, callee, captured))) body
    | Integer _ -> failwith "not a function")

let run n =
  let recurse by = Apply (Variable "fib", Binary (Minus, Variable "n", Number by)) in
  let step = Let ("a", recurse 1, Binary (Plus, Variable "a", recurse 2)) in
  let body = If (Binary (Less, Variable "n", Number 2), Variable "n", step) in
  Printf.printf "%d\n" (integer (eval Top (Apply (Function ("fib", "n", body), Number n))))

let () = run (if Array.length Sys.argv > 1 then int_of_string Sys.argv.(1) else 30)
