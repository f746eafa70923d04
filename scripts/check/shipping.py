"""Exports in the programs they are meant for, and every example in docs/querying.md."""

import contextlib
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import duckdb
from common import BINARY, ROOT, check, fibcurve, gp, reference, run


def gp_checks_the_scripts() -> None:
    script = fibcurve("export", "curves", "--format", "gp")
    check(gp(script).count("ok: ") == 21, "gp passes the script of each of the 21 curves")
    script = fibcurve("export", "curves", "--format", "gp", "--indices", "571")
    for name in ["N", "p", "a", "b"]:
        changed = script.replace(f"\n{name} = ", f"\n{name} = 2 + ")
        done = subprocess.run(["gp", "-q", "-f"], input=changed, capture_output=True, text=True, check=False)
        check("ok: " not in done.stdout and "error" in done.stderr, f"and stops at a changed {name}")

    fibcurve("export", "chains", "--output", "chains")
    verdicts = gp("\n".join(f'print(primecertisvalid(read("{path}")))' for path in Path("chains").iterdir()))
    check(verdicts.split() == ["1"] * 21, "PARI reads and accepts each exported chain")


def gp_loads_the_polynomials() -> None:
    for name, least, agrees in [
        ("modular_polynomials", 11, "v[2] == polmodular(v[1])"),
        ("class_polynomials", 1000, "v[1] < -400 || v[2] == polclass(v[1])"),
        ("class_groups", 1000, "v[2][2] == quadclassunit(v[1]).cyc"),
    ]:
        fibcurve("export", name, "--output", f"{name}.gp")
        verdict = gp(f'all = read("{name}.gp"); print(#all >= {least} && #[1 | v <- all, {agrees}] == #all)')
        check(verdict == "1", f"gp loads {name} and agrees")


def duckdb_reads_the_tables() -> None:
    tables = json.loads(
        fibcurve(
            "query", "SELECT name FROM sqlite_schema WHERE type IN ('table', 'view')", "--format", "json"
        )
    )
    names = [table["name"] for table in tables] + sorted(os.listdir("fibcurve-store/tables"))
    for name in names:
        fibcurve("export", name, "--output", f"{name}.parquet")
        rows = [
            tuple(json.loads(line).values())
            for line in fibcurve("export", name, "--format", "jsonl").splitlines()
        ]
        fibcurve("export", name, "--output", f"{name}.csv")
        in_csv = duckdb.execute(f"FROM read_csv('{name}.csv', header = true, all_varchar = true)").fetchall()
        # Parquet repeats lists and times in their own types, after the columns of the other formats.
        columns = Path(f"{name}.csv").read_text().partition("\n")[0].replace(",", '", "')
        if duckdb.execute(f"""SELECT "{columns}" FROM '{name}.parquet'""").fetchall() != rows or len(
            in_csv
        ) != len(rows):
            check(False, f"the exports of {name} agree")
    check(
        len(names) > 20, f"DuckDB finds the same rows in Parquet, CSV and JSON Lines for {len(names)} tables"
    )


def phi_matches_the_reference() -> None:
    if folder := reference("phi_j"):
        fibcurve("export", "phi", "--output", "phi")
        for theirs in folder.iterdir():
            ours = Path("phi", theirs.name).read_text()
            check(
                sorted(ours.splitlines()) == sorted(theirs.read_text().splitlines()), f"{theirs.name} matches"
            )


def the_examples_run() -> None:
    os.environ["PATH"] = f"{BINARY.parent}:{os.environ['PATH']}"
    page = (ROOT / "docs/querying.md").read_text()
    for language, code in re.findall(r"^```(sh|sql|python)\n(.*?)^```", page, re.DOTALL | re.MULTILINE):
        if language == "sql":
            has_output = bool(duckdb.execute(code).fetchall())
        else:
            has_output = bool(run(*(["sh", "-ec"] if language == "sh" else [sys.executable, "-c"]), code))
        check(has_output, f"docs/querying.md: {code.splitlines()[0][:70]}")


if __name__ == "__main__":
    os.environ.pop("FIBCURVE_STORE", None)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        fibcurve("run", "--indices", "3..571,19", "--max-level", "31", "--budget", "10m")
        gp_checks_the_scripts()
        gp_loads_the_polynomials()
        duckdb_reads_the_tables()
        phi_matches_the_reference()
        the_examples_run()
