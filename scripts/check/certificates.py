"""Certificates against PARI/GP and Math::Prime::Util, in both directions and changed, and against Coq."""

import json
import re
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from common import BINARY, ROOT, check, fibcurve, gp, reference, run

NUMBERS = ["2", "1000000007", "2^64+13", "2^127-1", "10^59+19", "F359"]
# Its proof has a step whose next prime is large enough for the theorem, but not for Coqprime.
SHORT_STEP = "71*10^21+17"

# Primo's description of an elliptic step, put into PARI's form without any of our code.
FROM_PRIMO = """
step(N, S, W, A, B, T) = my(L = (T^3 + A*T + B) % N); \\
  if (2*max(abs(A), abs(B)) > N || T < 0 || T >= N, error("out of range")); \\
  [N, W, S, A*L^2 % N, [T*L % N, L^2 % N]];
chain(N, steps) = vector(#steps, i, \\
  my([S, W, A, B, T] = steps[i], v = step(N, S, W, A, B, T)); N = (N + 1 - W) / S; v);
"""


def perl(code: str, stdin: str = "") -> str:
    return run("perl", "-MMath::Prime::Util=:all", "-e", code, stdin=stdin)


def accepted(texts: list[str]) -> list[bool]:
    """Our verdict on each certificate."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, str(i)) for i in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        command: list[str | Path] = [BINARY, "--quiet", "verify", "--format", "json", *paths]
        output = subprocess.run(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, check=False
        ).stdout
    return [finding["verdict"] == "unconditional" for finding in json.loads(output)]


def primo_as_pari(text: str) -> str:
    lines = [line.split("=") for line in text.splitlines() if line[1:2] == "="]
    n, *fields = [int(value.replace("$", ""), 16) for _, value in lines]
    return f"chain({n}, {[fields[i : i + 5] for i in range(0, len(fields), 5)]})" if fields else str(n)


def ours_are_accepted() -> None:
    for n in NUMBERS:
        pari, primo, mpu = (fibcurve("prove", n, "--format", name) for name in ["pari", "primo", "mpu"])
        check(gp(f"print(primecertisvalid({pari.strip()}))") == "1", f"PARI accepts our proof of {n}")
        verdict = gp(f"{FROM_PRIMO}print(primecertisvalid({primo_as_pari(primo)}))")
        check(verdict == "1", f"PARI accepts the steps of our Primo proof of {n}")
        verdict = perl("local $/; print verify_prime(<STDIN>)", mpu)
        check(verdict == "1", f"Math::Prime::Util accepts our proof of {n}")


def theirs_are_accepted() -> None:
    script = """setrand(1); for (i = 1, 6, c = primecert(randomprime(2^(40 + 50*i))); \\
        print(c, "@", primecertexport(c, 0), "@", primecertexport(c, 1), "@", primecertexport(c, 2), "@", \\
        primecert(randomprime(2^(60 + 12*i)), 1), "@"))"""
    texts = gp(script).split("@")[:-1]
    check(accepted(texts) == [True] * 30, "we accept PARI's elliptic and N - 1 certificates, and its exports")
    check(accepted(["\n".join(texts[::5] + texts[2::5])]) == [True] * 12, "and twelve of them in one file")

    code = '$n = "1" . "0" x $_, print prime_certificate(next_prime($n)), "@" for 18..62'
    texts = perl(code).split("@")[:-1]
    kinds = {line[5:] for text in texts for line in text.splitlines() if line.startswith("Type ")}
    check(accepted(texts) == [True] * 45, f"we accept Math::Prime::Util's, with steps {sorted(kinds)}")

    for name in ["primo410_ike768.out", "primo410_ike768_format3.out"]:
        text = reference(f"certificates/{name}").read_text()
        texts = [text, text.replace("\n", "\r\n"), text.replace("=$", "=0x")]
        check(accepted(texts) == [True] * 3, f"we accept Primo's own {name}, with CRLF and 0x too")
        lines = text.splitlines()
        sizes = [i for i, line in enumerate(lines) if line[:1] in "NSWJR" and line[1:2] in ("=", "$")]
        texts = ["\n".join([*lines[:i], lines[i] + "1", *lines[i + 1 :]]) for i in sizes]
        check(not any(accepted(texts)), f"and reject it with any of {len(texts)} numbers changed")


def mutations_are_judged_alike() -> None:
    mutants: list[str] = []
    for proof in [gp("setrand(1); print(primecert(10^59+19))"), fibcurve("prove", "10^50+151")]:
        steps: list[Any] = json.loads(proof)
        for i, (n, t, s, a, (x, y)) in enumerate(steps):
            fields = [n, t, s, a, x, y]
            for k, value in enumerate(fields):
                for other in sorted({value + 1, value - 1, value + 2, -value, 2 * value, value + n, 0, 1}):
                    new = [*fields[:k], other, *fields[k + 1 :]]
                    mutants.append(str([*steps[:i], [*new[:4], new[4:]], *steps[i + 1 :]]))
            mutants += [str([*steps[:i], *steps[i + 1 :]]), str([*steps[: i + 1], *steps[i:]])]
    theirs = gp("\n".join(f"print(iferr(primecertisvalid({text}), e, 0))" for text in mutants)).split()
    ours = accepted(mutants)
    for text, our, their in zip(mutants, ours, theirs, strict=True):
        if our != (their == "1"):
            check(False, f"PARI says {their} and we say {our} of {text}")
    check(
        0 < sum(ours) < len(ours), f"PARI judges {len(ours)} changed proofs as we do; {sum(ours)} stay valid"
    )


def coq_accepts(folder: Path, name: str) -> bool:
    return subprocess.run(["coqc", name], cwd=folder, capture_output=True, check=False).returncode == 0


def coq_checks_ours(folder: Path) -> None:
    curve = ROOT / "data/curves/F131.json"
    store = ("--store", folder / "store")
    fibcurve(*store, "import", curve, ROOT / "data/certificates/F131.pari.zst")
    fibcurve(*store, "export", "chains", "--format", "coq", "--output", f"{folder}/")
    chain, p = (folder / "F131_chain.v").read_text(), json.loads(curve.read_text())["p"]
    check(f"Theorem is_prime : prime {p}." in chain, "the chain of F_131 ends in a theorem about its p")
    check(coq_accepts(folder, "F131_chain.v"), "and Coq accepts it")

    proof = fibcurve("prove", SHORT_STEP, "--format", "coq")
    check(", 1) :: (" in "".join(re.findall("Ell_certif.*", proof)), "a short step takes a second prime")
    (folder / "proof.v").write_text(proof)
    check(coq_accepts(folder, "proof.v"), f"and Coq accepts that proof of {SHORT_STEP}")

    # The second change keeps the point on the curve, so that only its order is wrong.
    a, b, x, y = (int(number) for number in re.findall(r"nil\) (\d+) (\d+) (\d+) (\d+)\)", chain)[-1])
    for what, text in [
        ("number", chain.replace(p, str(int(p) + 2))),
        ("curve", chain.replace(f"{a} {b} {x} {y})", f"{a + 1} {(b - x) % int(p)} {x} {y})")),
    ]:
        (folder / "changed.v").write_text(text)
        check(not coq_accepts(folder, "changed.v"), f"Coq rejects the chain with another {what}")


if __name__ == "__main__":
    ours_are_accepted()
    theirs_are_accepted()
    mutations_are_judged_alike()
    with tempfile.TemporaryDirectory() as scratch:
        coq_checks_ours(Path(scratch))
