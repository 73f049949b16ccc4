let pi = 3.141592653589793
let solar_mass = 4.0 *. pi *. pi
let scaled k values = Array.map (fun v -> k *. v) values

let x = [| 0.0; 4.841431442; 8.343366718; 12.894369562; 15.379697115 |]
let y = [| 0.0; -1.160320044; 4.124798564; -15.111151402; -25.919314610 |]
let z = [| 0.0; -0.103622044; -0.403523417; -0.223307579; 0.179258773 |]
let vx = scaled 365.24 [| 0.0; 0.001660077; -0.002767425; 0.002964601; 0.002680678 |]
let vy = scaled 365.24 [| 0.0; 0.007699011; 0.004998528; 0.002378472; 0.001628242 |]
let vz = scaled 365.24 [| 0.0; -0.000069046; 0.000023042; -0.000029659; -0.000095159 |]
let mass = scaled solar_mass [| 1.0; 0.000954792; 0.000285886; 0.000043662; 0.000051514 |]
let bodies = Array.length mass

let advance dt =
  for i = 0 to bodies - 1 do
    for j = i + 1 to bodies - 1 do
      let dx = x.(i) -. x.(j) and dy = y.(i) -. y.(j) and dz = z.(i) -. z.(j) in
      let squared = dx *. dx +. dy *. dy +. dz *. dz in
      let pull = dt /. (squared *. sqrt squared) in
      let on_i = mass.(j) *. pull and on_j = mass.(i) *. pull in
      vx.(i) <- vx.(i) -. dx *. on_i;
      vy.(i) <- vy.(i) -. dy *. on_i;
      vz.(i) <- vz.(i) -. dz *. on_i;
      vx.(j) <- vx.(j) +. dx *. on_j;
      vy.(j) <- vy.(j) +. dy *. on_j;
      vz.(j) <- vz.(j) +. dz *. on_j
    done
  done;
  for i = 0 to bodies - 1 do
    x.(i) <- x.(i) +. dt *. vx.(i);
    y.(i) <- y.(i) +. dt *. vy.(i);
    z.(i) <- z.(i) +. dt *. vz.(i)
  done

let norm a b c = a *. a +. b *. b +. c *. c

let energy () =
  let total = ref 0.0 in
  for i = 0 to bodies - 1 do
    total := !total +. 0.5 *. mass.(i) *. norm vx.(i) vy.(i) vz.(i);
    for j = i + 1 to bodies - 1 do
      let distance = sqrt (norm (x.(i) -. x.(j)) (y.(i) -. y.(j)) (z.(i) -. z.(j))) in
      total := !total -. mass.(i) *. mass.(j) /. distance
    done
  done;
  !total

let run steps =
  Printf.printf "%.9f\n" (energy ());
  for _ = 1 to steps do advance 0.01 done;
  Printf.printf "%.9f\n" (energy ())

let () = run (if Array.length Sys.argv > 1 then int_of_string Sys.argv.(1) else 300_000)
