let rec reverse_between lo hi (a : int array) =
  if lo < hi then begin
    let low = a.(lo) in
    a.(lo) <- a.(hi);
    a.(hi) <- low;
    reverse_between (lo + 1) (hi - 1) a
  end

let run permutations =
  let n = 10 in
  let perm = Array.init n Fun.id and scratch = Array.make n 0 and turns = Array.make n 0 in
  let rec flip_all flips =
    let first = scratch.(0) in
    if first = 0 then flips else (reverse_between 0 first scratch; flip_all (flips + 1))
  in
  let rec next_permutation i =
    if i = n then false
    else begin
      let first = perm.(0) in
      for j = 0 to i - 1 do perm.(j) <- perm.(j + 1) done;
      perm.(i) <- first;
      if turns.(i) < i then (turns.(i) <- turns.(i) + 1; true)
      else (turns.(i) <- 0; next_permutation (i + 1))
    end
  in
  let rec visit seen sign checksum most =
    for i = 0 to n - 1 do scratch.(i) <- perm.(i) done;
    let flips = flip_all 0 in
    let checksum = checksum + sign * flips and most = if flips > most then flips else most in
    if seen < permutations && next_permutation 1 then visit (seen + 1) (-sign) checksum most
    else Printf.printf "%d %d\n" checksum most
  in
  visit 1 1 0 0

let () = run (if Array.length Sys.argv > 1 then int_of_string Sys.argv.(1) else 1_000_000)
