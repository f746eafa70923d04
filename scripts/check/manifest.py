"""The two files that describe the atlas: manifest.json and summary.csv."""

import csv
import hashlib
import io
import json
from pathlib import Path
from typing import Any

from common import ROOT
from verifiers import index

DATA = ROOT / "data"
MANIFEST = DATA / "manifest.json"
SUMMARY = DATA / "summary.csv"
FOLDERS = ["curves", "certificates", "probable"]

Entries = dict[str, dict[str, Any]]


def result_files() -> list[Path]:
    return [path for folder in FOLDERS for path in sorted((DATA / folder).iterdir(), key=index)]


def name(path: Path) -> str:
    return path.resolve().relative_to(DATA).as_posix()


def describe(path: Path) -> dict[str, Any]:
    """The part of a file's entry that can be read off the file."""
    holds = {".json": ["curve"], ".zst": ["proof"], ".prp": ["probable"]}[path.suffix]
    if holds == ["curve"] and "twin" in json.loads(path.read_text()):
        holds.append("twin")
    return {"q": index(path), "holds": holds, "sha256": hashlib.sha256(path.read_bytes()).hexdigest()}


def read() -> Entries:
    entries: Entries = json.loads(MANIFEST.read_text())["files"]
    return entries


def is_current(path: Path, entries: Entries) -> bool:
    return describe(path).items() <= entries.get(name(path), {}).items()


def write(entries: Entries) -> None:
    """Writes the manifest with one file a line, which keeps its changes easy to read."""
    names = sorted(entries, key=lambda name: (FOLDERS.index(name.split("/")[0]), entries[name]["q"]))
    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(entries[name])}" for name in names)
    draft = MANIFEST.with_name(".manifest.json")
    draft.write_text(f'{{"format": "fibcurve atlas manifest", "version": 1, "files": {{\n{lines}\n}}}}\n')
    draft.replace(MANIFEST)


def fibonacci_digits(q: int) -> int:
    """F_q is the nearest integer to φ^q/√5. The logarithms are scaled by 10^18."""
    return (q * 208987640249978734 - 349485002168009402) // 10**18 + 1


def summary(entries: Entries) -> str:
    """A row for each listed index, with what the manifest holds of it."""
    text = io.StringIO()
    columns = ["q", "digits", "literature", "curve", "twin", "proof", "probable"]
    columns += ["discriminant", "class_number", "search_seconds", "build_seconds", "proof_seconds"]
    table = csv.DictWriter(text, columns, lineterminator="\n")
    table.writeheader()
    for listed in csv.DictReader((DATA / "indices.csv").read_text().splitlines()):
        q = int(listed["q"])
        row: dict[str, object] = {**listed, "digits": fibonacci_digits(q)}
        row |= {kind: file for file, entry in entries.items() if entry["q"] == q for kind in entry["holds"]}
        if "curve" in row:
            curve = json.loads((DATA / str(row["curve"])).read_text())
            row |= {"discriminant": curve["discriminant"], "class_number": curve["class_number"]}
            tasks = {"search", "build", "proof"} & curve["cost"].keys()
            row |= {f"{task}_seconds": curve["cost"][task]["cpu_seconds"] for task in tasks}
        table.writerow(row)
    return text.getvalue()
