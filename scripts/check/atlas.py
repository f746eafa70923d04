"""The atlas in data/, checked by our verifier and by PARI/GP."""

import argparse
import json
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from common import ROOT, check, fibcurve, gp, run

# With N a probable prime in Hasse's interval, this is the proof that the verifier checks.
HAS_ORDER = """
has_order(N, p, a, b, P) = my(E = ellinit([a, b], p)); \\
  ellisoncurve(E, P) && ellmul(E, P, N) == [0] && (p + 1 - N)^2 <= 4*p && (p > 1000 || ellcard(E) == N);
"""
CERTIFIED_UP_TO = 3340367
# Larger proofs and twins take minutes each, so only --all checks them.
QUICK_UP_TO = 9677


def index(path: Path) -> int:
    return int(path.name.split(".")[0].removeprefix("F"))


def ours(atlas: Path, up_to: int, twins_up_to: int, proofs_up_to: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        files = [path for path in atlas.glob("certificates/F*") if index(path) <= min(up_to, proofs_up_to)]
        proofs = len(files)
        for path in atlas.glob("curves/F*.json"):
            curve = json.loads(path.read_text())
            if curve["q"] != index(path):
                check(False, f"{path.name} holds the curve that its name says")
            if index(path) > twins_up_to:
                curve.pop("twin", None)
            if index(path) <= up_to:
                files.append(Path(scratch, path.name))
                files[-1].write_text(json.dumps(curve))
        check(len(files) > proofs, f"{atlas} has curves")
        findings = json.loads(fibcurve("verify", "--format", "json", *files, atlas / "search.json"))
    proven = sum(finding["verdict"] == "unconditional" for finding in findings) - proofs
    check(proven >= proofs, f"we accept {len(files) - proofs} curves, {proven} of them unconditionally")


def fermat_tests(atlas: Path, up_to: int) -> None:
    files = sorted(atlas.glob("probable/F*.prp"), key=index)
    named = all(path.read_text().splitlines()[1] == f"q {index(path)}" for path in files)
    check(bool(files) and named, f"each of {len(files)} Fermat tests is of the index that its name says")
    certified = {index(path) for path in [*files, *atlas.glob("certificates/F*")]}
    listed = [int(line.split(",")[0]) for line in (ROOT / "data/indices.csv").read_text().splitlines()[1:]]
    missing = [q for q in listed if q <= CERTIFIED_UP_TO and q not in certified]
    check(not missing, f"every index up to {CERTIFIED_UP_TO} has a proof or a Fermat test {missing or ''}")
    chosen = [path for path in files if index(path) <= up_to]
    findings = json.loads(fibcurve("verify", "--format", "json", *chosen))
    verdicts = [finding["verdict"] for finding in findings]
    check(verdicts == ["probable"] * len(chosen), f"we accept {len(chosen)} Fermat tests")
    if len(chosen) < len(files):
        print(
            f"not verified: the {len(files) - len(chosen)} Fermat tests above q = {up_to}; --all verifies them"
        )


def pari_accepts(atlas: Path, path: Path, twins_up_to: int, proofs_up_to: int) -> bool:
    curve = json.loads(path.read_text())
    q, d = index(path), curve["discriminant"]
    script = f"{HAS_ORDER}N = fibonacci({q}); p = {curve['p']}; P = [{','.join(curve['point'])}];\n"
    claims = [f"N == {curve['order']}", f"has_order(N, p, {curve['a']}, {curve['b']}, P)"]
    claims += [f"issquare(((p + 1 - N)^2 - 4*p) / {d})", f"quadclassunit({d}).no == {curve['class_number']}"]
    if (twin := curve.get("twin")) and q <= twins_up_to:
        claims += [f"has_order(p, N, {twin['a']}, {twin['b']}, [{','.join(twin['point'])}])"]
    proof = atlas / f"certificates/F{q}.pari.zst"
    if proof.exists() and q <= proofs_up_to:
        script += f"proof = {run('zstd', '-dc', proof).strip()};\n"
        # The curve is the first step of the chain, unless it is too small to be one.
        script += 'steps = if (type(proof) == "t_INT", [], proof);\n'
        script += f"chain = if (p < 2^64, p, concat([[p, p + 1 - N, 1, {curve['a']}, P]], steps));\n"
        claims += [
            "if (#steps, steps[1][1], proof) == N",
            "primecertisvalid(chain)",
            "(N > 2^64 || isprime(N))",
        ]
    return gp(f"{script}print({' && '.join(claims)})") == "1"


def theirs(atlas: Path, first: int, last: int, twins_up_to: int, proofs_up_to: int) -> None:
    paths = sorted((path for path in atlas.glob("curves/F*.json") if first <= index(path) <= last), key=index)
    with ThreadPoolExecutor(2) as pool:
        verdicts = pool.map(lambda path: pari_accepts(atlas, path, twins_up_to, proofs_up_to), paths)
        for path, verdict in zip(paths, verdicts, strict=True):
            check(verdict, f"PARI accepts the curve of order F_{index(path)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--atlas", type=Path, default=ROOT / "data")
    parser.add_argument("--up-to", type=int, default=10**9, help="the last index for our verifier [all]")
    parser.add_argument("--twins-up-to", type=int, help=f"the last twin to check [{QUICK_UP_TO}]")
    parser.add_argument("--pari-from", type=int, default=0, help="the first index for PARI")
    parser.add_argument("--pari-up-to", type=int, default=25561, help="the last index for PARI [25561]")
    parser.add_argument(
        "--all", action="store_true", help="check the large proofs, twins and Fermat tests too"
    )
    options = parser.parse_args()
    fermat_tests(options.atlas, 10**9 if options.all else 201107)
    last_proof = 10**9 if options.all else QUICK_UP_TO
    last_twin = last_proof if options.twins_up_to is None else options.twins_up_to
    ours(options.atlas, options.up_to, last_twin, last_proof)
    theirs(options.atlas, options.pari_from, options.pari_up_to, last_twin, last_proof)
    if not options.all:
        print(
            f"not verified: proofs above q = {last_proof} and twins above q = {last_twin}; --all verifies them"
        )
