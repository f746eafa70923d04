"""Checks of the modular polynomials that need more than CI has.

Usage: modular_peers.py classpoly       classpoly, from the PATH, runs on our files
       modular_peers.py seadata DIR     our polynomials equal those of type C in pari-seadata's folder DIR
       modular_peers.py weber LEVEL     Weber's polynomial vanishes on an isogeny that PARI computes
"""

import gzip
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from common import BINARY, check, fibcurve, gp, run


def classpoly() -> None:
    with tempfile.TemporaryDirectory() as folder:
        store = ["--store", f"{folder}/store"]
        fibcurve(*store, "stage", "modpoly", "--invariant", "j,gamma2,weber", "--max-level", 71)
        for name in ("j", "gamma2", "weber"):
            fibcurve(*store, "export", "phi", "--invariant", name, "--output", f"{folder}/phi/")
        os.environ["CLASSPOLY_PHI_DIR"] = f"{folder}/phi"
        # Both programs have these codes for j, Weber's function and gamma_2.
        for d, code in ((-100007, 0), (-1000007, 1), (-100007, 5)):
            run("classpoly", d, code, 0, f"{folder}/H")
            terms = [line for line in Path(folder, "H").read_text().splitlines() if "X" in line]
            script = f"H = {' '.join(terms)}; P = polclass({d}, {code}, X); M = subst(P, X, -X);"
            same = gp(f"{script} print(H == P || H == M / pollead(M))") == "1"
            check(same, f"classpoly computes PARI's polclass({d}, {code}) from our files")


def seadata(theirs: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        fibcurve("--store", f"{folder}/none", "export", "seadata", "--max-level", 97, "--output", folder)
        ours = [line for file in Path(folder).glob("sea*") for line in file.read_text().splitlines()]
    lines = (theirs / "sea2").read_text() + gzip.decompress((theirs / "sea0.gz").read_bytes()).decode()
    canonical = [line for line in lines.splitlines() if '"C"' in line]
    check(
        bool(canonical) and set(canonical) <= set(ours),
        f"the {len(canonical)} polynomials of type C are ours",
    )


# The curve y^2 = x^3 - 35x + 98 has complex multiplication by the ring of discriminant -7. Its order
# over F_p is a multiple of l^2, and both it and the curves below it have values of Weber's function.
ISOGENY = """
t = 1 + l * 2^90; until(p % 12 == 11 && ispseudoprime(p), t += l; p = t^2 + 7 * l^2);
n = p + 1 - 2 * t; E = ellinit([-35, 98], p); if(#ellmul(E, random(E), n) == 2, E = ellinit([-35, -98], p));
until(#P == 2, P = ellmul(E, random(E), n / l^valuation(n, l)));
while(#ellmul(E, P, l) == 2, P = ellmul(E, P, l));
invariant(j) = polrootsmod((x^24 - 16)^3 - j * x^24)[1];
print(p, " ", lift(invariant(E.j)), " ", lift(invariant(ellinit(ellisogeny(E, P, 1)).j)));
"""


def weber(ell: int) -> None:
    p, x, y = map(int, gp(f"l = {ell}; {ISOGENY}").split())
    xs, ys = ([pow(value, i, p) for i in range(ell + 2)] for value in (x, y))
    # The sums of the terms of even and of odd degree, since the sign of y is not known.
    sums = [0, 0]
    command = [str(BINARY), "--quiet", "modpoly", str(ell), "--invariant", "weber"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        for line in process.stdout or []:
            exponents, coefficient = line.split()
            i, j = map(int, exponents[1:-1].split(","))
            sums[j % 2] += int(coefficient) % p * (xs[i] * ys[j] + (i != j) * xs[j] * ys[i])
    vanishes = [(sums[0] + sign * sums[1]) % p == 0 for sign in (1, -1)]
    check(
        process.returncode == 0 and sum(vanishes) == 1,
        f"level {ell} vanishes modulo a prime of {p.bit_length()} bits",
    )


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["classpoly"]:
            classpoly()
        case ["seadata", folder]:
            seadata(Path(folder))
        case ["weber", level]:
            weber(int(level))
        case _:
            sys.exit(__doc__)
