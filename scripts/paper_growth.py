"""Runs `fibcurve paper Q --strict` on one thread for the listed indices, and prints the table of
outcomes and processor seconds in docs/paper.md, with the exponent that fits its growth.

Usage: python3 scripts/paper_growth.py [LARGEST_INDEX]
"""

import csv
import json
import math
import statistics
import sys

from timing import ROOT, ours

# Below this index the time is that of starting the program and of the fixed tables.
FITTED_FROM = 2971


def main(largest: int) -> None:
    rows = csv.DictReader((ROOT / "data/indices.csv").read_text().splitlines())
    print(
        "| q | ln F_q | odd primes in P_q | size of S_q | solved | D with a prime p | seconds | ns / ln³ F_q |"
    )
    print("|--:|--:|--:|--:|--:|---|--:|--:|")
    points = []
    for q in (q for row in rows if (q := int(row["q"])) <= largest):
        run = ours("paper", q, "--strict", "--format", "json", worst=1)
        report, seconds = json.loads(run.output), run.seconds
        ln = q * math.log((1 + math.sqrt(5)) / 2) - math.log(5) / 2
        hits = ", ".join(map(str, report["discriminants_with_a_prime_p"])).replace("-", "−")
        counts = " | ".join(str(report[name]) for name in ("odd_primes_in_P", "size_of_S", "solved"))
        scaled = f"{seconds * 1e9 / ln**3:.2f}" if q >= FITTED_FROM else ""
        print(f"| {q} | {ln:.0f} | {counts} | {hits or 'none'} | {seconds:.2f} | {scaled} |", flush=True)
        # A curve adds steps 13 to 19, whose cost depends on the luck of its class number.
        if q >= FITTED_FROM and not hits:
            points.append((math.log(ln), math.log(seconds)))
    if len(points) > 1:
        slope = statistics.linear_regression([x for x, _ in points], [y for _, y in points]).slope
        print(f"\nOver the {len(points)} runs from q = {FITTED_FROM} with no curve: (ln F_q)^{slope:.2f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 14431)
