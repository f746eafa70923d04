"""Modular polynomials, CRT class polynomials and point counts, against PARI and published tables."""

import json
import math
import random
import re
import subprocess
import tempfile
from pathlib import Path

from common import check, fibcurve, gp, reference

RNG = random.Random(20110211)


def random_prime(bits: int) -> int:
    """A seeded prime of about that many bits."""
    return int(gp(f"print(nextprime({RNG.getrandbits(bits - 1) + 2 ** (bits - 1)}))"))


def numbers(*arguments: object) -> list[int]:
    """The output of a command that prints one number a line."""
    return [int(line) for line in fibcurve(*arguments).split()]


def pari_lists(expressions: list[str]) -> list[list[int]]:
    """The values of expressions that each give a vector of integers."""
    lines = gp("\n".join(f"print({expression})" for expression in expressions)).splitlines()
    return [json.loads(line) for line in lines]


def pari_terms(ell: int, reduce: str = "", invariant: int = 0) -> list[str]:
    """PARI's polynomial in the format and order of modpoly."""
    return gp(
        f"f = polmodular({ell}, {invariant}); for(i = 0, {ell + 1}, row = polcoef(f, i, x); for(j = 0, i,"
        f' c = polcoef(row, j, y){reduce}; if(c, print("[", i, ",", j, "] ", c))))'
    ).splitlines()


def whole_polynomials() -> None:
    """Phi_l over Z and modulo primes."""
    if folder := reference("phi_j"):
        for ell in (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31):
            published = sorted((folder / f"phi_j_{ell}.txt").read_text().strip().splitlines())
            check(sorted(fibcurve("modpoly", ell).splitlines()) == published, f"Phi_{ell} is as published")
    for ell in (RNG.choice([37, 43, 61]), RNG.choice([41, 47, 53, 59]), 101):
        check(fibcurve("modpoly", ell).splitlines() == pari_terms(ell), f"Phi_{ell} is PARI's")
    for ell, p in ((3, 2), (13, 2), (17, 3), (19, 19), (23, random_prime(64)), (29, random_prime(1200))):
        ours = fibcurve("modpoly", ell, "--mod", p).splitlines()
        check(ours == pari_terms(ell, f" % {p}"), f"Phi_{ell} modulo a {p.bit_length()}-bit prime is PARI's")


def small_polynomials() -> None:
    """Those of gamma_2 and of Weber's function, by both methods, and the canonical ones."""
    for name, code, levels in (
        ("gamma2", 5, [2, 5, 43, 67]),
        ("weber", 1, [5, 23, 47, 61, 71, 97, 191, 251]),
    ):
        for ell in levels:
            ours = fibcurve("modpoly", ell, "--invariant", name).splitlines()
            check(ours == pari_terms(ell, invariant=code), f"the {name} polynomial of level {ell} is PARI's")
    loads_as("modpoly 101 --invariant weber --mod 2", "print(f == Mod(1, 2) * polmodular(101, 1))")
    for ell in (2, 11, 17, 19, 37):
        s = 12 // math.gcd(12, ell - 1)
        series = f"default(seriesprecision, {s * ell * ell // 6 + 9}); e = eta('q);"
        value = f"{ell}^{s} * 'q^{s * (ell - 1) // 12} * (subst(e, 'q, 'q^{ell}) / e)^{2 * s}"
        test = f"poldegree(f, x) == {ell + 1} && substvec(f, [x, y], [{value}, ellj('q)]) == 0"
        loads_as(f"modpoly {ell} --invariant canonical", f"{series}\nprint({test})")


def seadata() -> None:
    """PARI counts the points of NIST's P-256 on our polynomials, and on no others."""
    p = 2**256 - 2**224 + 2**192 + 2**96 - 1
    b = 0x5AC635D8AA3A93E7B3EBBD55769886BC651D06B0CC53B0F63BCE3C3E27D2604B
    order = 0xFFFFFFFF00000000FFFFFFFFFFFFFFFFBCE6FAADA7179E84F3B9CAC2FC632551
    with tempfile.TemporaryDirectory() as data:
        fibcurve(
            "--store", f"{data}/none", "export", "seadata", "--max-level", 131, "--output", f"{data}/seadata/"
        )
        script = f'setdebug("ellsea", 2); print(ellsea(ellinit([-3, {b}], {p})))'
        command = ["gp", "-q", "-f", "-s", "256M", "-D", f"datadir={data}"]
        done = subprocess.run(command, input=script + "\n", capture_output=True, text=True, check=True)
    check(done.stdout.split() == [str(order)], "ellsea counts P-256 with our seadata")
    # PARI computes the polynomial of any level that its data lack.
    levels = [int(ell) for ell in re.findall(r"SEA: Prime +(\d+)", done.stderr)]
    check(bool(levels) and max(levels) <= 131, f"it needed no level beyond them: {max(levels, default=0)}")


def instantiated() -> None:
    """Phi_l(j, Y) modulo p, by both methods and for small and large p."""
    cases = [(2, 2), (3, 3), (43, 2), (47, 5), (53, 53), (41, 691), (127, random_prime(256))]
    cases += [(RNG.choice([5, 11, 31, 37, 59]), random_prime(bits)) for bits in (20, 64, 65, 521, 1500)]
    points = [(ell, p, RNG.randrange(-p, 2 * p)) for ell, p in cases]
    points += [(23, random_prime(100), j) for j in (0, 1728)]
    expected = pari_lists([f"lift(Vecrev(polmodular({ell}, 0, Mod({j}, {p}))))" for ell, p, j in points])
    for (ell, p, j), coefficients in zip(points, expected, strict=True):
        ours = numbers("modpoly", ell, "--mod", p, "--j", j)
        check(ours == coefficients, f"Phi_{ell}(j, Y) modulo a {p.bit_length()}-bit prime is PARI's")


def class_polynomials() -> None:
    """The CRT method, for every small D, seeded ones, and orders that are not maximal."""
    small = [d for d in range(-3, -200, -1) if d % 4 < 2]
    seeded = [-4 * RNG.randrange(50, 15000) + RNG.randrange(2) for _ in range(12)]
    orders = [d * f * f for d in (-3, -4, -7, -8, -15) for f in (12, 35, RNG.choice([27, 32, 53]))]
    for name, group in (("small", small), ("seeded", seeded), ("non-maximal", orders)):
        expected = pari_lists([f"Vecrev(polclass({d}))" for d in group])
        wrong = [
            d for d, h in zip(group, expected, strict=True) if numbers("classpoly", d, "--method", "crt") != h
        ]
        check(not wrong, f"H_D by CRT is PARI's for {len(group)} {name} discriminants {wrong or ''}")
    d, p = -300003, random_prime(1024)
    ours = numbers("classpoly", d, "--method", "crt", "--mod", p)
    check([ours] == pari_lists([f"Vecrev(polclass({d})) % {p}"]), "H_D mod p by explicit CRT is PARI's")


def point_counts() -> None:
    """Seeded curves up to 128 bits, and the curves that Elkies's formulas do not cover."""
    primes = [3, 5, 7, 4093, 4099] + [random_prime(bits) for bits in (16, 20, 32, 48, 64, 80, 96, 112, 128)]
    groups: dict[str, list[tuple[int, int, int]]] = {
        "seeded": [(p, RNG.randrange(1, p), RNG.randrange(-p, p)) for p in primes for _ in range(2)],
        "j = 0": [(p, 0, RNG.randrange(1, p)) for p in primes for _ in range(3)],
        "j = 1728": [(p, RNG.randrange(1, p), 0) for p in primes for _ in range(3)],
    }
    # Each of these invariants has complex multiplication, and is supersingular for half of all p.
    moduli = [
        (p, RNG.choice([-3375, 8000, 54000, 287496, -32768, -(640320**3)])) for p in primes for _ in range(3)
    ]
    groups["CM"] = [(p, 3 * j * (1728 - j), 2 * j * (1728 - j) ** 2) for p, j in moduli]
    for name, group in groups.items():
        curves = [(p, a, b) for p, a, b in group if (4 * a**3 + 27 * b**2) % p]
        orders = pari_lists([f"[ellcard(ellinit([{a}, {b}], {p}))]" for p, a, b in curves])
        wrong = [curve for curve, n in zip(curves, orders, strict=True) if numbers("count", *curve) != n]
        supersingular = sum(n == [p + 1] for (p, _, _), n in zip(curves, orders, strict=True))
        claim = f"count is ellcard on {len(curves)} {name} curves, {supersingular} supersingular"
        check(not wrong, f"{claim} {wrong or ''}")


def loads_as(arguments: str, test: str) -> None:
    """What gp reads from the command's file, named f, passes the test, whatever x and y hold."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "value.gp"
        file.write_text(fibcurve(*arguments.split(), "--format", "gp"))
        script = f"x = y = i = 5; f = read(\"{file}\"); x = 'x; y = 'y;\n{test}"
        check(gp(script) == "1", f"gp reads {arguments}")


def scripts() -> None:
    """The gp and JSON forms of polynomials and class groups, and j in the field of p^2 elements."""
    for ell in (2, 3, 61):
        loads_as(f"modpoly {ell}", f"print(f == polmodular({ell}))")
    loads_as("modpoly 7 --mod 7", "print(lift(f) == lift(Mod(1, 7) * polmodular(7)) && 7 * f == 0)")
    loads_as("modpoly 11 --mod 1009 --j 5", "print(f == subst(polmodular(11, 0, Mod(5, 1009)), y, x))")
    for ell, p, square in ((3, 2**127 - 1, -1), (43, 2**61 - 1, -1), (31, 13, 2), (37, 13, 5)):
        option = f"--i-squared {square}" if square == 5 else ""
        j = "i = ffgen(pollead(f));"
        test = f"{j} print(i^2 == {square} && f == subst(polmodular({ell}), y, 123 + 45 * i))"
        loads_as(f"modpoly {ell} --mod {p} --j 123+45*i {option}", test)
    for d in (-3, -23, -300, -99995):
        loads_as(f"classpoly {d}", f"print(f == polclass({d}))")
    loads_as("classpoly -1243 --mod 101", "print(f == Mod(1, 101) * polclass(-1243) && 101 * f == 0)")
    for d in (-3, -3299, -5460, -300):
        one = f"qfbprimeform({d}, 1)"
        relations = f"[qfbpow(g[1], g[2]) == prod(k = 1, #g[3], f[3][k][1]^g[3][k], {one}) | g <- f[3]]"
        primes = f"[qfbprimeform({d}, Vec(g)[1]) | g <- f[4]]"
        test = f"f[1..2] == quadclassunit({d})[1..2] && vecprod({relations}) && f[4] == {primes}"
        loads_as(f"forms {d}", f"print({test})")
    phi = json.loads(fibcurve("modpoly", 5, "--format", "json"))
    check([f"[{i},{j}] {c}" for i, j, c in phi["terms"]] == pari_terms(5), "Phi_5 in JSON is PARI's")
    ours = [int(c) for c in json.loads(fibcurve("classpoly", -71, "--format", "json"))["coefficients"]]
    check([ours] == pari_lists(["Vecrev(polclass(-71))"]), "H_D in JSON is PARI's")


if __name__ == "__main__":
    whole_polynomials()
    small_polynomials()
    seadata()
    instantiated()
    point_counts()
    class_polynomials()
    scripts()
