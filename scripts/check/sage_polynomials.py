"""The Sage files of polynomials and class groups, against Sage's own functions.

It needs the same Sage as sage_scripts.py, with passagemath-database-kohel.
"""

import tempfile

from common import check, fibcurve
from sage_scripts import PREPARSED, sage

IMPORTS = """
from sage.schemes.elliptic_curves.cm import hilbert_class_polynomial
from sage.schemes.elliptic_curves.mod_poly import classical_modular_polynomial as phi
from sage.quadratic_forms.binary_qf import BinaryQF_reduced_representatives as reduced
"""
CASES = {
    "modpoly 2": "Phi == phi(2)(*R.gens())",
    "modpoly 31": "Phi == phi(31)(*R.gens())",
    "modpoly 5 --invariant weber": "Phi == R('x^6 + y^6 - x^5*y^5 + 4*x*y')",
    "modpoly 2 --invariant canonical": "Phi == R('(x + 16)^3 - x*y')",
    "modpoly 13 --mod 101": "K.order() == 101 and Phi == phi(13)(*R.gens())",
    "modpoly 11 --mod 1009 --j 5": "Phi == phi(11, K(5))(R.gen())",
    "modpoly 5 --mod 2^127-1 --j 3+4*i": "K.gen()**2 == -1 and Phi == phi(5)(3 + 4*K.gen(), R.gen())",
    "modpoly 37 --mod 13 --j 3+4*i": "K.gen()**2 == 2 and Phi == phi(37)(3 + 4*K.gen(), R.gen())",
    "classpoly -3": "H == hilbert_class_polynomial(-3)",
    # Its coefficients are longer than the literals that Python reads.
    "classpoly -200087": "H == hilbert_class_polynomial(-200087) and H[0].ndigits() > 4300",
    "classpoly -1243 --mod 101": "H == hilbert_class_polynomial(-1243).change_ring(GF(101))",
    "forms -3299": "G['class_number'] == len(reduced(-3299)) and G['structure'] == [9, 3]"
    " and {f.discriminant() for f in G['prime_forms'] + [g[0] for g in G['presentation']]} == {-3299}",
}
KOHEL = """
import sage.env
sage.env.SAGE_SHARE = sage.env.SAGE_DATA_PATH = "{share}"
from sage.all__sagemath_schemes import *
from sage.databases.db_modular_polynomials import ClassicalModularPolynomialDatabase
from sage.libs.pari import pari
read = ClassicalModularPolynomialDatabase()
print(all(pari(str(read[l]).replace("j0", "x").replace("j1", "y")) == pari.polmodular(l) for l in (2, 13, 31)))
"""

if __name__ == "__main__":
    files = [fibcurve(*command.split(), "--format", "sage") for command in CASES]
    script = "".join(
        f"{file}{IMPORTS}print({test})\n" for file, test in zip(files, CASES.values(), strict=True)
    )
    for how, arguments in [("as Python", []), ("through the preparser", ["-c", PREPARSED])]:
        done = sage(script, *arguments)
        print(done.stderr, end="")
        verdicts = done.stdout.split()
        for place, command in enumerate(CASES):
            check(verdicts[place : place + 1] == ["True"], f"Sage loads {command} {how}")
    with tempfile.TemporaryDirectory() as share:
        check(sage(KOHEL.format(share=share)).returncode != 0, "Sage finds no polynomials of its own")
        fibcurve("--store", f"{share}/store", "stage", "modpoly", "--max-level", 31)
        fibcurve("--store", f"{share}/store", "export", "kohel", "--output", f"{share}/kohel/")
        done = sage(KOHEL.format(share=share))
        print(done.stderr, end="")
        check(done.stdout.split() == ["True"], "Sage's ClassicalModularPolynomialDatabase reads our export")
