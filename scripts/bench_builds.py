#!/usr/bin/env python3
"""Compares two builds of fibcurve on work that luck cannot move, on one core, as Markdown rows.

A search is measured in expected hits per core-second: both builds do the same blocks, and each block
has the same odds. Building is measured on a fixed order and discriminant, among other commands. The builds take turns, and
each figure is a median.
"""

import argparse
import json
import math
import sqlite3
import statistics
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path

from timing import BINARY, measure

PARTS = ("square_root", "norm_equation", "trial_division", "prime_test")
COMMANDS = [
    "curve 10^2004+4863 --disc -79580203",
    "prove F2971",
    "modpoly 151",
    "classpoly -10000019",
    "classpoly -79580203 --invariant best",
]
Figures = dict[str, float]


def block_hits(q: int) -> float:
    """The expected hits in a block, as in `odds_of_a_hit` and `block_odds`."""
    logarithm = q * math.log((1 + math.sqrt(5)) / 2) - math.log(5) / 2
    return 1.2 * min(256, (int(logarithm / math.log(2)) + 1) // 8) / logarithm


def search(q: int, blocks: int, binary: str) -> Figures:
    """The first blocks of a search, up to its hit, from an empty store."""
    with tempfile.TemporaryDirectory() as store:
        run = partial(measure, binary, "--quiet", "--threads", 1, "--store", store)
        run("stage", "screen", "--indices", q, "--budget", "24h")
        run(
            "shard",
            "plan",
            "--shards",
            1,
            "--indices",
            q,
            "--max-level",
            3,
            "--search",
            q,
            "--blocks",
            blocks,
        )
        run("shard", "run", 0, "--prepare")
        run("shard", "run", 0)
        # Merging would search the block of a hit once more, but charges nothing for that.
        run("shard", "merge")
        with closing(sqlite3.connect(Path(store, "results.db"))) as db:
            seconds, text = db.execute(
                "SELECT cpu_seconds, counts FROM costs WHERE task = 'search'"
            ).fetchone()
    counts = json.loads(text)
    parts = {part: counts[f"{part}_microseconds"] / 1e6 for part in PARTS}
    # The roots were made ahead of the blocks, and are what the other parts leave.
    parts["square_root"] += seconds - sum(parts.values())
    return parts | {"seconds": seconds, "blocks": counts["blocks"], "equations": counts["norm_equations"]}


def command(words: str, binary: str) -> Figures:
    return {"seconds": measure(binary, "--quiet", "--threads", 1, *words.split()).seconds}


def medians(
    job: Callable[[str], Figures], binaries: list[str], repeats: int, together: bool
) -> list[Figures]:
    with ThreadPoolExecutor(len(binaries) if together else 1) as pool:
        rounds = [list(pool.map(job, binaries)) for _ in range(repeats)]
    return [
        {key: statistics.median(run[key] for run in runs) for key in runs[0]}
        for runs in zip(*rounds, strict=True)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("old", help="the binary to compare with; $FIBCURVE names the new one")
    parser.add_argument(
        "--search",
        nargs="*",
        default=["2971:7", "14431:10"],
        metavar="Q:BLOCKS",
        help="such as 50833:80, 81839:128 or 130021:204, which are of mean length and take hours [%(default)s]",
    )
    parser.add_argument(
        "--commands",
        nargs="*",
        default=COMMANDS,
        metavar="COMMAND",
        help="such as 'curve F30757 --disc -2441419' [%(default)s]",
    )
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--together", action="store_true", help="run both builds at once, for long jobs")
    options = parser.parse_args()
    binaries = [options.old, BINARY]

    print(
        "| Search | Blocks | Build | Roots, s | Equations, s | Sieve, s | Tests, s | Expected hits per core-second | Ratio |"
    )
    print("|---|--:|---|--:|--:|--:|--:|--:|--:|", flush=True)
    for q, blocks in (map(int, job.split(":")) for job in options.search):
        old, new = medians(partial(search, q, blocks), binaries, options.repeats, options.together)
        if any(old[count] != new[count] for count in ("blocks", "equations")):
            sys.exit(f"the two builds searched different candidates for F_{q}")
        for name, run in (("old", old), ("new", new)):
            parts = " | ".join(f"{run[part]:.2f}" for part in PARTS)
            rate, ratio = run["blocks"] * block_hits(q) / run["seconds"], old["seconds"] / run["seconds"]
            print(
                f"| F_{q} | {run['blocks']:.0f} | {name} | {parts} | {rate:.3g} | {ratio:.2f}× |", flush=True
            )

    print("\n| Command | Old, s | New, s | Ratio |\n|---|--:|--:|--:|")
    for words in options.commands:
        before, after = (
            run["seconds"]
            for run in medians(partial(command, words), binaries, options.repeats, options.together)
        )
        print(f"| `{words}` | {before:.3g} | {after:.3g} | {before / after:.2f}× |", flush=True)


if __name__ == "__main__":
    main()
