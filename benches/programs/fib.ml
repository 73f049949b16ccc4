let rec fib n = if n < 2 then n else fib (n - 1) + fib (n - 2)

let run n = Printf.printf "%d\n" (fib n)

let () = run (if Array.length Sys.argv > 1 then int_of_string Sys.argv.(1) else 38)
