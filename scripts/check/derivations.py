#!/usr/bin/env python3
"""Runs the gp programs that go with docs/derivations.md. Each line that they print must be 1."""

from common import ROOT, check, gp


def main() -> None:
    for name in ("base_phi.gp", "half_size.gp"):
        program = (ROOT / "scripts/check" / name).read_text()
        check(gp(program).split() == ["1"] * program.count("print("), f"the formulas of {name} hold")


if __name__ == "__main__":
    main()
