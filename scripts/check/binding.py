"""The Python package: a wheel, in a fresh environment outside the checkout, passes its tests and the manual.

The wheel is built on the library that the tests compiled, which spares minutes.
`scripts/check_install.sh` builds it as `pip install ./python` does.
"""

import os
import shutil
import sys
import tempfile
from pathlib import Path

from common import ROOT, check, fibcurve, run


def build_wheel(folder: Path) -> Path:
    as_tested = ["--features", "fibcurve/default", "--config", ROOT / ".cargo/tests.toml"]
    run("maturin", "build", "--release", "-m", ROOT / "python/Cargo.toml", "--out", folder, *as_tested)
    (wheel,) = folder.glob("*.whl")
    return wheel


def main(folder: Path) -> None:
    wheel = Path(sys.argv[1]).resolve() if sys.argv[1:] else build_wheel(folder)
    check("-abi3-" in wheel.name, f"{wheel.name} is built for the stable ABI")
    os.chdir(folder)
    os.environ.pop("FIBCURVE_STORE", None)
    python = folder / "venv/bin/python"
    run(sys.executable, "-m", "venv", "--without-pip", "venv")
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-compile", wheel, "gmpy2", "pytest")

    fibcurve("run", "--indices", "3..137", "--budget", "10m")
    fibcurve("import", ROOT / "data/curves/F25561.json")
    shutil.copytree(ROOT / "python/tests", "tests")
    print(run(python, "-m", "pytest", "-q", "tests").splitlines()[-1])
    summary = run(python, "-m", "doctest", "-v", ROOT / "docs/python.md").splitlines()[-3:]
    check(int(summary[0].split()[0]) > 10, f"the manual's examples run: {summary[0]}")

    Path("user.py").write_text("import fibcurve\np: str = fibcurve.curve(7).p  # type: ignore[assignment]\n")
    run("mypy", "--strict", "--python-executable", python, "--cache-dir", ROOT / "target/mypy", "user.py")
    print("ok: mypy knows the installed package's types")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
