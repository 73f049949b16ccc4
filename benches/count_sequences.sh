#!/usr/bin/env bash
# Measures which runs of cells programs execute, and rewrites the VM's table of fusions.
set -euo pipefail
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cargo build --release --bin gneiss
cp target/release/gneiss "$work"
cargo build --release --bin gnvm --features gneiss-vm/count-sequences

count() {
  local name=$work/$(basename "$1" .gn)${2-}
  "$work/gneiss" build ${2-} -o "$name.gnb" "$1"
  target/release/gnvm "$name.gnb" >/dev/null 2>"$name.counts"
}
for program in benches/programs/*.gn benches/corpus/*.gn; do
  [[ $program == */hello.gn || $program == */frames.gn ]] || count "$program"
done
# Code over the budget for specialisation passes dictionaries, as all code does at -O0.
for program in merge_sort polynomial tree_map; do
  count "benches/programs/$program.gn" -O0
done
python3 benches/choose_fusions.py "$work"/*.counts >"$work/table.rs"
mv "$work/table.rs" vm/src/interpret/fuse/table.rs
