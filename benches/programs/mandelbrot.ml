let stays cr ci =
  let rec step zr zi i =
    if i = 100 then true
    else if zr *. zr +. zi *. zi > 4.0 then false
    else step (zr *. zr -. zi *. zi +. cr) (2.0 *. zr *. zi +. ci) (i + 1)
  in
  step 0.0 0.0 0

let run size =
  let scale = 2.0 /. float size in
  let count = ref 0 in
  for y = 0 to size - 1 do
    let ci = float y *. scale -. 1.0 in
    for x = 0 to size - 1 do
      if stays (float x *. scale -. 1.5) ci then incr count
    done
  done;
  Printf.printf "%d\n" !count

let () = run (if Array.length Sys.argv > 1 then int_of_string Sys.argv.(1) else 600)
