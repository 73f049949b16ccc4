#!/usr/bin/env python3
"""Writes the VM's table of fused instructions, from the runs of cells that programs execute.

Usage: choose_fusions.py COUNTS... > vm/src/interpret/fuse/table.rs

Each COUNTS file is the standard error of one program, run by a `gnvm` that was built with the
`count-sequences` feature. The table is meant for programs that were not measured, so it has
every pair that is likely by the frequency of its halves, and a longer run only if it is hot in
more than one program.
"""

import math
import re
import sys
from collections import Counter, defaultdict

Run = tuple[str, ...]
Program = dict[Run, float]

PAIRS = 330
LONGER = 270
LONGEST = 5
# How many of the best a build with debug assertions keeps, which spares it the time for the rest.
ALWAYS = 48
# A run is hot in a program from this share of its cells.
HOT = 0.0005
# These do not go on in line, so they can only end a fusion.
ENDS = re.compile(r"(Call|TailCall|Apply|TailApply|Jump|Switch)<|Return")
# These always leave the handler, so fusing them would save nothing.
NEVER = re.compile(r"CallHost|Schedule|MakeLarge|SetGlobal|Checkpoint|Halt|Reserve|Unreachable")

SHORT_NAMES = [
    (r"gneiss_vm::interpret::\w+::", ""),
    (r"Binary<(\w+), Reg, Reg>", r"Rr<\1>"),
    (r"Binary<(\w+), Reg, u64>", r"Rk<\1>"),
    (r"Binary<(\w+), u64, Reg>", r"Kr<\1>"),
    (r"JumpIf<(.*), false>", r"If<\1>"),
    (r"JumpIf<(.*), true>", r"While<\1>"),
    (r"Make<(\d), false>", r"Block<\1>"),
    (r"Make<(\d), true>", r"Closure<\1>"),
    (r"(Less|Equal)(\w*)<Reg, Reg>", r"\1\2"),
]


def shorten(name: str) -> str:
    for pattern, replacement in SHORT_NAMES:
        name = re.sub(pattern, replacement, name)
    return name


def read(path: str) -> Program:
    """Gives each run's count as a share of the cells that the program executed."""
    counts: Counter[Run] = Counter()
    with open(path, encoding="utf-8") as lines:
        for count, *names in (line.rstrip("\n").split("\t") for line in lines):
            if count.isdigit() and names and names[0]:
                counts[tuple(map(shorten, names))] += int(count)
    cells = sum(count * len(run) for run, count in counts.items())
    return {run: count / cells for run, count in counts.items() if count / cells > HOT / 20}


def can_fuse(run: Run) -> bool:
    return not any(map(NEVER.match, run)) and not any(map(ENDS.match, run[:-1]))


def parts(run: Run) -> list[Run]:
    spans = ((start, start + n) for n in range(2, LONGEST + 1) for start in range(len(run) - n + 1))
    return [run[start:end] for start, end in spans if can_fuse(run[start:end])]


def dispatches(run: Run, table: set[Run]) -> int:
    """As the loader fuses: the longest match first."""
    count = start = 0
    while start < len(run):
        lengths = range(min(LONGEST, len(run) - start), 1, -1)
        start += next((n for n in lengths if run[start : start + n] in table), 1)
        count += 1
    return count


def likely_pairs(programs: list[Program]) -> list[Run]:
    alone: Counter[str] = Counter()
    together: Counter[Run] = Counter()
    for program in programs:
        shares: Counter[Run] = Counter()
        for run, share in program.items():
            for part in [(op,) for op in run] + list(zip(run, run[1:])):
                shares[part] += share
        # The root favours what many programs use over what one uses much.
        for part, share in shares.items():
            if len(part) == 1:
                alone[part[0]] += math.sqrt(share) / len(programs)
            else:
                together[part] += math.sqrt(share) / len(programs)
    pairs = [(a, b) for a in alone for b in alone if can_fuse((a, b))]
    pairs.sort(key=lambda pair: (-together[pair] - alone[pair[0]] * alone[pair[1]], pair))
    return pairs[:PAIRS]


def best_longer(programs: list[Program], pairs: list[Run]) -> list[Run]:
    uses: dict[Run, list[tuple[int, Run]]] = defaultdict(list)
    heat: dict[Run, Counter[int]] = defaultdict(Counter)
    for index, program in enumerate(programs):
        for run, share in program.items():
            for part in set(parts(run)):
                uses[part].append((index, run))
                heat[part][index] += share
    table, chosen = set(pairs), []
    shared = {part for part in uses if sum(share > HOT for share in heat[part].values()) > 1}
    candidates = sorted(shared - table)

    def gain(part: Run) -> float:
        saved: Counter[int] = Counter()
        before = [dispatches(run, table) for _, run in uses[part]]
        table.add(part)
        for (index, run), count in zip(uses[part], before):
            saved[index] += (count - dispatches(run, table)) * programs[index][run]
        table.remove(part)
        return sum(math.copysign(math.sqrt(abs(share)), share) for share in saved.values())

    while candidates and len(chosen) < LONGER:
        candidates.sort(key=gain, reverse=True)
        if gain(candidates[0]) <= 0:
            break
        # Ranking is the slow part, so one ranking serves for several choices.
        for _ in range(min(10, len(candidates))):
            best = max(candidates[:20], key=gain)
            if gain(best) > 0:
                candidates.remove(best)
                table.add(best)
                chosen.append(best)
    return chosen[:LONGER]


def main() -> None:
    programs = [read(path) for path in sys.argv[1:]]
    pairs = likely_pairs(programs)
    longer = best_longer(programs, pairs)
    always = pairs[: ALWAYS - 8] + longer[:8]
    print("//! The runs of cells that get a handler of their own. Written by `choose_fusions.py`.\n")
    print("use super::notation::*;")
    rest = [run for run in pairs + longer if run not in always]
    for prefix, runs in ("ALWAYS", always), ("OPTIMISED", rest):
        condition = "" if runs is always else "#[cfg(not(debug_assertions))]\n"
        print(f"\n{condition}fusions! {{ {prefix}:")
        line = "   "
        for text in (f" {', '.join(run)};" for run in sorted(runs)):
            if len(line + text) > 100 and line.strip():
                print(line)
                line = "   "
            line += text
        print(f"{line}\n}}")


if __name__ == "__main__":
    main()
