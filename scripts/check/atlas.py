"""The manifest describes data/ exactly, and both verifiers accept the small files and a sample of the rest."""

import csv
import random

import manifest
from common import ROOT, check, fibcurve, gp, run
from verifiers import accept, index

# By folder: the last index that is always verified, and the last that takes under a minute. Larger files
# are verified when scripts/check/release.py admits them, and are held to their digests here.
BOUNDS = {"curves": (2971, 25561), "certificates": (2971, 5387), "probable": (35999, 201107)}


def manifest_fits() -> None:
    entries, files = manifest.read(), manifest.result_files()
    stale = [path.name for path in files if not manifest.is_current(path, entries)]
    check(not stale and len(entries) == len(files), f"the manifest has the {len(files)} files {stale or ''}")
    check(all(len(entry["verifiers"]) == 2 for entry in entries.values()), "each names two verifiers")
    check(manifest.SUMMARY.read_text() == manifest.summary(entries), "summary.csv follows from the manifest")
    rows = list(csv.DictReader(manifest.SUMMARY.read_text().splitlines()))
    digits = gp(f"foreach([{','.join(row['q'] for row in rows)}], q, print(logint(fibonacci(q), 10) + 1))")
    check(digits.split() == [row["digits"] for row in rows], "PARI counts the same digits")
    readme = (ROOT / "README.md").read_text()
    shown = [row for row in rows if row["curve"] and int(row["q"]) >= 2971]
    lines = [
        f"| {row['q']} | {int(row['digits']):,} | −{row['discriminant'][1:]} | {row['class_number']} |"
        for row in shown
    ]
    check(all(line in readme for line in lines), f"the README shows the {len(lines)} large curves")
    fibcurve("verify", manifest.DATA / "search.json")


def sample_verifies() -> None:
    # The sample changes from commit to commit, and is the same for one commit.
    rng = random.Random(run("git", "-C", ROOT, "rev-parse", "HEAD"))
    for folder, (small, quick) in BOUNDS.items():
        files = [path for path in manifest.result_files() if path.parent.name == folder]
        larger = [path for path in files if small < index(path) <= quick]
        for path in [*(path for path in files if index(path) <= small), rng.choice(larger)]:
            listed = manifest.read()[manifest.name(path)]
            if accept(path).ring_checked != listed.get("ring_checked", False):
                check(False, f"the manifest says rightly whether the ring of {path.name} was checked")


if __name__ == "__main__":
    manifest_fits()
    sample_verifies()
