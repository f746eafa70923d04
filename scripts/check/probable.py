"""The certified Fermat tests: the shipped set is whole, and the gp verifier and fibcurve's agree."""

import base64
import csv
import subprocess
import tempfile
from pathlib import Path

from common import BINARY, ROOT, check, fibcurve, gp

SCRIPT = ROOT / "scripts/probable.gp"
SHIPPED = ROOT / "data/probable"
# Every index up to this one has a certificate. Only some larger ones do.
LARGEST = 6530879


def gp_verdict(path: Path) -> tuple[int, str]:
    command = ["gp", "-q", "-f", "-s", "256M", str(SCRIPT)]
    call = f'check_probable("{path}")\n'
    done = subprocess.run(command, input=call, capture_output=True, text=True, check=False)
    return done.returncode, done.stdout.strip()


def own_status(path: Path) -> int:
    return subprocess.run([BINARY, "verify", path], capture_output=True, check=False).returncode


def shipped_set() -> None:
    listed = [int(row["q"]) for row in csv.DictReader((ROOT / "data/indices.csv").read_text().splitlines())]
    proven = {int(path.name[1:].split(".")[0]) for path in (ROOT / "data/certificates").iterdir()}
    wanted = [q for q in listed if q <= LARGEST and q not in proven]
    missing = [q for q in wanted if not (SHIPPED / f"F{q}.prp").exists()]
    check(not missing, f"all {len(wanted)} unproved indices up to {LARGEST} have a file; missing: {missing}")
    for path in SHIPPED.iterdir():
        lines = path.read_text().splitlines()
        fields = {name: int(value) for name, value in map(str.split, lines[1:6])}
        whole = len(lines) == 6 + fields["levels"] and all(base64.b64decode(line) for line in lines[6:])
        if not (whole and fields["q"] in listed and path.name == f"F{fields['q']}.prp"):
            check(False, f"{path.name} is a whole file for a listed index of that name")


def both_accept(folder: Path) -> None:
    made = {q: folder / f"{q}.prp" for q in (5, 431, 5387)}
    for q, path in made.items():
        fibcurve("probable", q, "--output", path)
    for q, path in (made | {q: SHIPPED / f"F{q}.prp" for q in (14431, 25561, 50833, 81839)}).items():
        accepted = gp_verdict(path) == (0, f"F_{q}: probable") and own_status(path) == 0
        check(accepted, f"gp and fibcurve accept the certificate of F_{q}")


def composite_passed_off() -> list[str]:
    """True midpoints for the composite F_12007, under a result that a prime could have."""
    q, levels = 12007, 2
    numbers = gp(f"""read("{SCRIPT}"); N = fibonacci({q}); c = (N - 1) / 4; B = ceil(#binary(c) / 2^{levels});
        j = kronecker(3, N) < 0; print(B); print(j); t = Mod(3, N); x = t^0; L = B << {levels};
        head = Vec(Vecsmall(Str("fibcurve probable 1 {q} 3 ", B, " {levels}\\n")));
        h = sha256(concat(head, digits(fibonacci({q} - 1)^j, 256)));
        {{for (i = 1, {levels}, L /= 2; m = lift(x^2^L * t^(c >> L)); print(m);
            h = sha256(concat(h, digits(m, 256))); w = fromdigits(h[1..8], 256);
            c = (c >> L) * w + c % 2^L; x = x^w * m * t^(c >> L); c %= 2^L)}}""")
    block, result, *midpoints = map(int, numbers.split())
    head = [f"q {q}", "base 3", f"block {block}", f"levels {levels}", f"result {result}"]
    return ["fibcurve probable-prime certificate 1", *head, *map(encoded, midpoints)]


def encoded(number: int) -> str:
    return base64.b64encode(number.to_bytes((number.bit_length() + 7) // 8, "big")).decode()


def both_refuse(folder: Path) -> None:
    good = (SHIPPED / "F14431.prp").read_text().splitlines()
    last, modulus = int.from_bytes(base64.b64decode(good[-1]), "big"), int(gp("print(fibonacci(14431))"))

    def changed(place: int, line: str) -> list[str]:
        return [*good[:place], line, *good[place + 1 :]]

    forgeries = [
        ("another version", changed(0, good[0][:-1] + "2"), "version"),
        ("another index", changed(1, "q 14447"), "do not prove"),
        ("another base", changed(2, "base 5"), "out of range"),
        ("another block", changed(3, "block 158"), "does not fit"),
        ("fewer levels", changed(4, "levels 5")[:-1], "does not fit"),
        ("an impossible result", changed(5, "result 1"), "Euler"),
        ("another result", changed(5, "result 2"), "do not prove"),
        ("a flipped bit", changed(11, encoded(last ^ 1)), "do not prove"),
        ("an unreduced midpoint", changed(11, encoded(last + modulus)), "not between"),
        ("a midpoint of 0", changed(6, "AA=="), "not between"),
        ("swapped midpoints", [*good[:-2], good[-1], good[-2]], "do not prove"),
        ("a file cut short", good[:-1], "number of midpoints"),
        ("a composite", composite_passed_off(), "do not prove"),
    ]
    for name, lines, cause in forgeries:
        path = folder / "forged.prp"
        path.write_text("\n".join(lines) + "\n")
        status, reason = gp_verdict(path)
        check(status == 1 and cause in reason and own_status(path) in (1, 2), f"both refuse {name}: {reason}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        both_accept(Path(scratch))
        both_refuse(Path(scratch))
    shipped_set()
