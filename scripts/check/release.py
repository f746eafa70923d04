"""Admits files of data/ to its manifest, each once our verifier and an outside one have accepted it."""

import argparse
import fcntl
from pathlib import Path

import manifest
from verifiers import accept


def admit(path: Path) -> None:
    entry = manifest.describe(path)
    acceptance = accept(path)
    if "curve" in entry["holds"]:
        entry["ring_checked"] = acceptance.ring_checked
    # Several of these checks may run at once, on different files.
    with (manifest.DATA / "indices.csv").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        entries = manifest.read() | {manifest.name(path): entry | {"verifiers": acceptance.verifiers}}
        manifest.write(entries)
        manifest.SUMMARY.write_text(manifest.summary(entries))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="[default: those that are new or changed]")
    known = manifest.read()
    new = [path for path in manifest.result_files() if not manifest.is_current(path, known)]
    for path in parser.parse_args().files or new:
        admit(path)
