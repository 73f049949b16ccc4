//! Large programs for timing the compiler. They repeat one unit of ordinary code under new names,
//! and the result depends on every unit, so that no compiler can drop any.

use std::ops::RangeInclusive;

const LINES_PER_UNIT: usize = 20;

/// `#` stands for the unit's number, `^` for the one before, and `$` for a constant that varies.
const GNEISS_UNIT: &str = "\
type Shape# = Dot# | Line# Int | Box# Int Int
type Stats# = { count# : Int, best# : Int }
let area# shape =
  match shape with
  | Dot# -> #
  | Line# n -> n + $
  | Box# w h -> if w > h then w * h else w + h
  end
let record# stats shape =
  let size = area# shape in
  { stats with count# = stats.count# + 1, best# = max stats.best# size }
let shapes# n =
  if n == 0 then [Dot#]
  else Line# n :: Box# n $ :: shapes# (n - 1)
let score# seed =
  let start = Stats# { count# = 0, best# = seed % 7 } in
  let stats = foldl record# start (shapes# 3) in
  sum (map (fun x -> x * stats.count#) [stats.best#, area# (Line# seed)])
let total# = (total^ + score# total^) % 1000003

";

const OCAML_UNIT: &str = "\
type shape# = Dot# | Line# of int | Box# of int * int
type stats# = { count# : int; best# : int }
let area# shape =
  match shape with
  | Dot# -> #
  | Line# n -> n + $
  | Box# (w, h) -> if w > h then w * h else w + h

let record# stats shape =
  let size = area# shape in
  { count# = stats.count# + 1; best# = max stats.best# size }
let rec shapes# n =
  if n = 0 then [Dot#]
  else Line# n :: Box# (n, $) :: shapes# (n - 1)
let score# seed =
  let start = { count# = 0; best# = seed mod 7 } in
  let stats = List.fold_left record# start (shapes# 3) in
  sum (List.map (fun x -> x * stats.count#) [stats.best#; area# (Line# seed)])
let total# = (total^ + score# total^) mod 1000003

";

fn units(template: &str, numbers: RangeInclusive<usize>) -> String {
    let unit = |number: usize| {
        template
            .replace('#', &number.to_string())
            .replace('^', &(number - 1).to_string())
            .replace('$', &(number % 97).to_string())
    };
    numbers.map(unit).collect()
}

/// A Gneiss program of about `lines` lines that prints one number.
pub fn gneiss(lines: usize) -> String {
    let last = lines / LINES_PER_UNIT;
    format!("let total0 = 1\n{}let main () = print total{last}\n", units(GNEISS_UNIT, 1..=last))
}

/// The twin of [`gneiss`] in OCaml.
pub fn ocaml(lines: usize) -> String {
    let last = lines / LINES_PER_UNIT;
    let opening = "let sum = List.fold_left ( + ) 0\nlet total0 = 1";
    format!(
        "{opening}\n{}let () = Printf.printf \"%d\\n\" total{last}\n",
        units(OCAML_UNIT, 1..=last)
    )
}

/// The names and texts of a package's files: `main.gn` first, then a chain of imported modules of
/// a hundred lines each.
pub fn package(modules: usize) -> Vec<(String, String)> {
    const UNITS: usize = 100 / LINES_PER_UNIT;
    let module = |index: usize| {
        let before = (index - 1) * UNITS;
        let opening = match index {
            1 => "let total0 = 1".to_owned(),
            _ => format!("import Part{} (total{before})", index - 1),
        };
        format!("{opening}\n{}", units(GNEISS_UNIT, before + 1..=before + UNITS))
    };
    let entry = format!("{}let main () = print total{}\n", module(modules), modules * UNITS);
    let parts = (1..modules).map(|index| (format!("part{index}.gn"), module(index)));
    std::iter::once(("main.gn".to_owned(), entry)).chain(parts).collect()
}
