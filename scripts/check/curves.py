"""`curve` and the analytic `classpoly`, against PARI and the reference values."""

import csv
import json
import random
import subprocess
from typing import Any

from common import BINARY, ROOT, check, fibcurve, gp, reference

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


def models() -> None:
    """PARI says from all the roots of H_D whether some curve of the order has a = -3."""
    orders = json.loads(gp(f"print(apply(nextprime, {[RNG.getrandbits(48) for _ in range(40)]}))"))
    command = [str(BINARY), "--quiet", "curve", "--input", "-", "--a", "-3"]
    lines = "\n".join(map(str, orders))
    done = subprocess.run(command, input=lines, capture_output=True, text=True, check=False)
    claims = []
    for n, found in zip(orders, map(json.loads, done.stdout.splitlines()), strict=True):
        plain = curve(n)
        p, d = plain["p"], plain["discriminant"]
        if found["status"] == "ok":
            is_same = (found["p"], found["discriminant"], int(found["a"])) == (p, d, int(p) - 3)
            is_root = f"subst(polclass({d}), x, Mod({found['j']}, {p})) == 0"
            claims.append(f"{int(is_same)} && {is_root} && {has_order(found, n)}")
        else:
            roots = f"[j | j <- polrootsmod(polclass({d}), {p}), j != 0]"
            each_b = f"j <- {roots}; b <- polrootsmod(x^2 - 4*(j - 1728)/j, {p})"
            claims.append(f"#[b | {each_b}, ellcard(ellinit([-3, b], {p})) == {n}] == 0")
    check(all_hold(claims), f"PARI agrees on which of {len(claims)} orders have a curve with a = -3")


def gp_scripts() -> None:
    def outcome(script: str) -> tuple[int, int]:
        done = subprocess.run(["gp", "-q", "-f"], input=script, capture_output=True, text=True, check=False)
        return done.returncode, done.stdout.count("ok: ")

    scripts = [fibcurve("curve", n, "--format", "gp") for n in ["2", "3", "13", "1009", "F131", "F571"]]
    check(outcome("".join(scripts)) == (0, len(scripts)), "gp passes the scripts of curves")
    wrong = [script.replace("\niferr(", "\na += 1; b -= P[1];\niferr(") for script in scripts[3:]]
    # Modulo 5 the point has order 2, and modulo the other factor it has the order N.
    composite = """
        v = [lift(chinese(Mod(u[1], p), Mod(u[2], 5))) | u <- [[a, 1], [b, 0], [P[1], 0], [P[2], 0]]];
        a = v[1]; b = v[2]; P = v[3..4]; p *= 5; iferr("""
    script = fibcurve("curve", "1000000007", "--format", "gp").replace("\niferr(", composite)
    wrong.append(script.replace("(p + 1 - N)^2 > 4*p", "0"))
    check(
        all(outcome(script) == (1, 0) for script in wrong), "and exits 1 for a wrong curve or a composite p"
    )


def rings() -> None:
    """PARI builds a curve for each order that holds Frobenius, and each is offered with each discriminant."""
    orders = [-763 * f * f for f in (1, 3, 9)]
    script = f"""forstep (t = 2^40 + 1, oo, 2, p = (t^2 + 763*81*25^2)/4; if (isprime(p) && isprime(p + 1 - t), \\
        foreach({orders}, D, E = ellinit(ellfromj(polrootsmod(polclass(D), p)[1])); \\
        if (ellcard(E) != p + 1 - t, E = ellinit(elltwist(E))); print(lift([p + 1 - t, p, E.a4, E.a6]))); break))"""
    verdicts = []
    for line in gp(script).splitlines():
        fields = dict(zip(["order", "p", "a", "b"], json.loads(line), strict=True))
        text = json.dumps([fields | {"discriminant": d} for d in orders])
        command = [str(BINARY), "--quiet", "verify", "--format", "json", "-"]
        done = subprocess.run(command, input=text, capture_output=True, text=True, check=False)
        verdicts.append([finding["verdict"] == "conditional" for finding in json.loads(done.stdout)])
    check(
        verdicts == [[i == k for k in range(3)] for i in range(3)], "only a curve's own discriminant passes"
    )


if __name__ == "__main__":
    seeded_orders()
    least_discriminants()
    class_polynomials()
    models()
    gp_scripts()
    rings()
