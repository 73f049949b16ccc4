let sequence n seed =
  let state = ref seed in
  Array.init n (fun _ -> state := !state * 48271 mod 2147483647; !state mod 4)

let smaller (a : int) b = if a < b then a else b

let distance (xs : int array) ys =
  let width = Array.length ys in
  let rec rows i above row =
    if i = Array.length xs then above.(width)
    else begin
      let x = xs.(i) in
      row.(0) <- i + 1;
      for j = 1 to width do
        let replace = above.(j - 1) + if x = ys.(j - 1) then 0 else 1 in
        row.(j) <- smaller replace (smaller above.(j) row.(j - 1) + 1)
      done;
      rows (i + 1) row above
    end
  in
  rows 0 (Array.init (width + 1) Fun.id) (Array.make (width + 1) 0)

let run n = Printf.printf "%d\n" (distance (sequence n 1) (sequence n 2))

let () = run (if Array.length Sys.argv > 1 then int_of_string Sys.argv.(1) else 4_000)
