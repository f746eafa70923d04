"""`curve` and the analytic `classpoly`, against PARI and the reference values."""

import csv
import json
import random
from typing import Any

from common import ROOT, check, fibcurve, gp, reference

RNG = random.Random(20070101)
ORACLE = f'read("{ROOT / "scripts/curves.gp"}");\n'


def curve(order: object, *options: object) -> Any:
    return json.loads(fibcurve("curve", order, *options, "--format", "json"))


def all_hold(claims: list[str]) -> bool:
    return gp(ORACLE + "\n".join(f"print({claim})" for claim in claims)).split() == ["1"] * len(claims)


def has_order(found: Any, order: object) -> str:
    return f"has_order({order}, {found['p']}, {found['a']}, {found['b']})"


def seeded_orders() -> None:
    starts = [RNG.getrandbits(bits) for bits in [*range(2, 130, 2), 256, 384, 521, 800]]
    orders = json.loads(gp(f"print(apply(nextprime, {starts}))"))
    check(all_hold([has_order(curve(n), n) for n in orders]), f"PARI accepts {len(orders)} seeded orders")
    claims = []
    for n in (n for n in orders if 11 <= n < 2**130):
        found = curve(n, "--search", "least")
        least = f"[{found['discriminant']}, {found['p']}, {found['class_number']}]"
        claims.append(f"{has_order(found, n)} && ({n} < 2^20 || least_disc({n}) == {least})")
    check(all_hold(claims), f"PARI finds the same least D and p for {len(claims)} of them")


def least_discriminants() -> None:
    if path := reference("least_discriminant.csv"):
        for row in csv.DictReader(path.read_text().splitlines()):
            found = curve(f"F{row['q']}", "--search", "least")
            same = [str(found[name]) for name in ("q", "discriminant", "class_number", "p")] == [
                *row.values()
            ]
            accepted = all_hold([has_order(found, f"fibonacci({row['q']})")])
            check(same and accepted, f"the least discriminant of F_{row['q']} is the reference's")


def class_polynomials() -> None:
    small = [d for d in range(-3, -200, -1) if d % 4 < 2]
    seeded = [-4 * RNG.randrange(50, 15000) + RNG.randrange(2) for _ in range(30)]
    claims = [
        f"Vecrev(polclass({d})) == [{','.join(fibcurve('classpoly', d).split())}]" for d in small + seeded
    ]
    check(all_hold(claims), f"H_D is PARI's for {len(claims)} discriminants")
    # The polynomial of any invariant defines the same field, so it splits where H_D does.
    claims = []
    for d in seeded:
        best = ",".join(fibcurve("classpoly", d, "--invariant", "best").split())
        prime = f"my(x = 2^40); until (isprime(x^2 + {-d}), x++)"
        claims.append(f"{prime}; #polrootsmod(Polrev([{best}]), x^2 + {-d}) == qfbclassno({d})")
    check(
        all_hold(claims), f"the best invariant's polynomial has h roots where it should, for {len(claims)} D"
    )


if __name__ == "__main__":
    seeded_orders()
    least_discriminants()
    class_polynomials()
