"""PARI/GP confirms the curves and the figures of `fibcurve paper`. With --slow, F_2971 too."""

import csv
import json
import subprocess
import sys
from typing import Any

from common import BINARY, ROOT, check, gp, reference

FIELDS = ["odd_primes_in_P", "size_of_S", "solved", "discriminants_with_a_prime_p"]

# The paper's search, written again on PARI's own solver of norm equations.
SEARCH = """
search(q) = {
  my(N = fibonacci(q), P, S = List(), solved = 0, hits = List());
  P = [l | l <- primes([3, floor(2 * log(N))]), kronecker(l, N) == 1];
  for (k = 1, #P, foreach(concat([1], P[1..k-1]), m, if (m * P[k] % 8 == 3, listput(S, -m * P[k]))));
  foreach(S, D,
    my(all = qfbsolve(Qfb(1, 1, (1 - D) / 4), [N, Mat([N, 1])], 1), traces = []);
    foreach(all, s, my([u, v] = s);
      traces = concat(traces, if (D == -3, [2*u + v, u - v, u + 2*v], [2*u + v])));
    solved += #all > 0;
    if (#[t | t <- concat(traces, -traces), ispseudoprime(N + 1 - t)], listput(hits, D)));
  [#P, #S, solved, Vec(hits)];
}
"""


def paper(*arguments: object) -> tuple[int, Any]:
    """The exit status and the JSON of a run."""
    command = [str(BINARY), "--quiet", "paper", *map(str, arguments), "--format", "json"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode not in (0, 1):
        sys.exit(f"{' '.join(command)} exited with {done.returncode}: {done.stderr}")
    return done.returncode, json.loads(done.stdout)


def accepted(curve: dict[str, Any], order: str) -> bool:
    """Whether PARI finds that the curve has `order` points, and the stated D and class number."""
    return "1" == gp(
        f"N = {order}; p = {curve['p']}; D = {curve['discriminant']}; P = [{', '.join(curve['point'])}];"
        f"E = ellinit([{curve['a']}, {curve['b']}], p); t = p + 1 - N;"
        f"print(N == {curve['order']} && t == {curve['trace']} && ispseudoprime(N) && ispseudoprime(p)"
        " && ellisoncurve(E, P) && ellmul(E, P, N) == [0] && t^2 <= 4 * p"
        f" && (p > 2^100 || ellcard(E) == N) && issquare((t^2 - 4 * p) / D)"
        f" && qfbclassno(D) == {curve['class_number']})"
    )


def main_algorithm(indices: list[int]) -> None:
    strict = {}
    for q in indices:
        status, report = paper(q)
        check(status == 0 and accepted(report["curve"], f"fibonacci({q})"), f"PARI accepts paper {q}")
        status, strict[q] = paper(q, "--strict", "--check-level", 3)
        expected = json.loads(gp(f"{SEARCH}\nprint(search({q}))"))
        check(
            all([run[name] for name in FIELDS] == expected for run in (report, strict[q]))
            and status == (0 if expected[-1] else 1)
            and report["widened"] == (strict[q]["curve"] is None) == (status == 1),
            f"PARI's search of S_{q} gives {expected} too",
        )
    if path := reference("paper_search.csv"):
        for row in csv.DictReader(path.read_text().splitlines()):
            expected = [*(int(row[name]) for name in FIELDS[:3]), [*map(int, row[FIELDS[3]].split())]]
            found = [strict[int(row["q"])][name] for name in FIELDS]
            check(found == expected, f"S_{row['q']} matches the reference")


def composites() -> None:
    indices = json.loads(gp("print([q | q <- concat([3..600], 4721), !ispseudoprime(fibonacci(q))])"))
    runs = (paper(q) for q in indices)
    check(
        all(status == 1 and report["outcome"] == "composite" for status, report in runs),
        f"each of {len(indices)} composite F_q is exposed",
    )


def other_algorithms() -> None:
    for method in ("naive", "direct"):
        orders = [2, 3, 5, 7, 13, 31, 89, 28657, 514229, 433494437, 1000000007, 2971215073]
        check(
            all(accepted(paper(method, n)[1], str(n)) for n in orders),
            f"PARI accepts the curves of paper {method}",
        )
    for q in (3, 4, 5, 19, 29, 31, 37, 41, 43, 47, 53, 59):
        status, found = paper("shanks", q)
        expected = gp(f"N = fibonacci({q}); print([quadclassunit(-4 * N).no, !isprime(N)])")
        check(json.loads(expected) == [found["class_number"], status], f"PARI agrees with shanks {q}")


if __name__ == "__main__":
    rows = csv.DictReader((ROOT / "data/indices.csv").read_text().splitlines())
    top = 2971 if "--slow" in sys.argv[1:] else 571
    main_algorithm([q for row in rows if (q := int(row["q"])) <= top])
    composites()
    other_algorithms()
