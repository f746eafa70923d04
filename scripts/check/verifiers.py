"""The two verdicts that a file of the atlas needs: that of fibcurve, and that of PARI/GP."""

import json
from pathlib import Path
from typing import NamedTuple

from common import ROOT, check, fibcurve, gp, run

# With N a prime in Hasse's interval, this is the proof that our verifier checks.
HAS_ORDER = """
has_order(N, p, a, b, P) = my(E = ellinit([a, b], p)); \\
  ellisoncurve(E, P) && ellmul(E, P, N) == [0] && (p + 1 - N)^2 <= 4*p && (p > 1000 || ellcard(E) == N);
"""
VERDICTS = {".json": ("conditional", "unconditional"), ".zst": ("unconditional",), ".prp": ("probable",)}


class Acceptance(NamedTuple):
    verifiers: list[str]
    # Whether this is a curve whose D was shown to be the discriminant of its endomorphism ring.
    ring_checked: bool


def index(path: Path) -> int:
    return int(path.name.split(".")[0].removeprefix("F"))


def pari_accepts_curve(path: Path) -> bool:
    curve = json.loads(path.read_text())
    d = curve["discriminant"]
    claims = [f"N == {curve['order']}"]
    claims += [f"has_order(N, p, {curve['a']}, {curve['b']}, [{','.join(curve['point'])}])"]
    claims += [f"issquare(((p + 1 - N)^2 - 4*p) / {d})", f"quadclassunit({d}).no == {curve['class_number']}"]
    if twin := curve.get("twin"):
        claims += [f"has_order(p, N, {twin['a']}, {twin['b']}, [{','.join(twin['point'])}])"]
    script = f"{HAS_ORDER}N = fibonacci({index(path)}); p = {curve['p']};\n"
    return gp(f"{script}print({' && '.join(claims)})") == "1"


def pari_accepts_proof(path: Path) -> bool:
    script = f"proof = {run('zstd', '-dc', path).strip()};\n"
    subject = 'if (type(proof) == "t_INT", proof, proof[1][1])'
    return gp(f"{script}print({subject} == fibonacci({index(path)}) && primecertisvalid(proof))") == "1"


def pari_accepts_fermat_test(path: Path) -> bool:
    script = f"read({json.dumps(str(ROOT / 'scripts/probable.gp'))}); check_probable({json.dumps(str(path))})"
    return gp(script) == f"F_{index(path)}: probable"


def accept(path: Path) -> Acceptance:
    """Ends the check unless both verifiers accept the file, as a result about the index in its name."""
    outside = {".json": pari_accepts_curve, ".zst": pari_accepts_proof, ".prp": pari_accepts_fermat_test}
    check(outside[path.suffix](path), f"PARI accepts {path.name}")
    # `verify` does the real work even for a file that the binary's manifest knows.
    findings = json.loads(fibcurve("verify", "--format", "json", "--indices", index(path), path))
    check(
        len(findings) == 1 and findings[0]["verdict"] in VERDICTS[path.suffix],
        f"fibcurve accepts {path.name}",
    )
    pari = f"PARI/GP {run('gp', '--version-short').strip()}"
    return Acceptance(
        [fibcurve("--version").strip(), f"scripts/probable.gp in {pari}" if path.suffix == ".prp" else pari],
        "D is that of the endomorphism ring" in findings[0]["detail"],
    )
