"""Checks the layout of src/ that docs/architecture.md describes.

Imports point down the layers, the modules of one folder import each other in no circle, the
verifier uses rug and sha2 alone, and SQL and unsafe code stay in their folders. Test code is exempt.
"""

import graphlib
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

Module = tuple[str, ...]

SOURCE = Path(__file__).resolve().parents[2] / "src"
# From the bottom up. A module imports only from those before it.
ROWS = re.findall(
    r"^\| (`\w+(?:/|\.rs)`[^|]*)", (SOURCE.parent / "docs/architecture.md").read_text(), re.MULTILINE
)
LAYERS = [*reversed(re.findall(r"`(\w+)", "".join(ROWS))), "fuzzing", "internals"]
WITH_UNSAFE = ("lanes/", "arith/gmp")
SQL = re.compile(
    r'"\s*(SELECT\s[^"]*\bFROM|INSERT (OR|INTO)|UPDATE \w+ SET|DELETE FROM|CREATE [A-Z]+ |PRAGMA )'
)


def module_of(file: Path) -> Module:
    parts = file.relative_to(SOURCE).with_suffix("").parts
    return parts[:-1] if parts[-1] in ("mod", "lib") else parts


def product_code(file: Path) -> str:
    """The file without its comments and its tests."""
    text = re.sub(r"^\s*//.*", "", file.read_text(), flags=re.MULTILINE)
    return re.sub(r"^#\[cfg\(test\)\]\n(.*;$|(?s:.*?)^\})", "", text, flags=re.MULTILINE)


def expand(tree: str) -> Iterator[Module]:
    """The paths in a use tree such as `a::{b, c::{self, d}}`."""
    head, brace, rest = tree.partition("{")
    prefix = tuple(part.split()[0] for part in head.split("::") if part.strip())
    if not brace:
        yield prefix
        return
    depth, start = 0, 0
    for at, char in enumerate(rest):
        depth += (char == "{") - (char == "}")
        if (char == "," and depth == 0) or depth < 0:
            if rest[start:at].strip():
                yield from (prefix + (() if tail == ("self",) else tail) for tail in expand(rest[start:at]))
            start = at + 1


def paths_in(code: str) -> Iterator[Module]:
    """Every path that is imported or written out."""
    use = re.compile(r"\buse ([\w:]+(?:\{[^;]*\}|\*| as \w+)?);")
    for tree in use.findall(code):
        yield from expand(tree)
    for path in re.findall(r"(?<![\w:.])[a-z_][a-z_0-9]*(?:::\w+)+", use.sub("", code)):
        yield tuple(path.split("::"))


def absolute(path: Module, here: Module, modules: set[Module]) -> Module | None:
    """The path from the crate's root, unless it starts outside the crate or at an imported name."""
    if path[0] == "crate":
        return path[1:]
    if path[0] not in ("self", "super") and (*here, path[0]) not in modules:
        return None
    while path and path[0] in ("self", "super"):
        here, path = here[:-1] if path[0] == "super" else here, path[1:]
    return here + path


def imports(sources: dict[Module, str]) -> Iterator[tuple[Module, Module]]:
    """Pairs of a module and one that defines something it uses, with re-exports followed."""
    modules = set(sources)
    used = {
        here: [found for path in paths_in(code) if (found := absolute(path, here, modules))]
        for here, code in sources.items()
    }
    aliases = {(*here, path[-1]): path for here, paths in used.items() for path in paths}

    def home(path: Module) -> Module:
        for _ in range(len(LAYERS)):
            length = max(n for n in range(len(path) + 1) if path[:n] in modules)
            if length == len(path) or aliases.get(path[: length + 1], path) == path:
                break
            path = aliases[path[: length + 1]]
        return path[:length]

    return ((here, home(path)) for here, paths in used.items() for path in paths)


def import_faults(sources: dict[Module, str]) -> Iterator[str]:
    siblings: dict[Module, set[Module]] = defaultdict(set)
    yield from (f"{top[0]} is in no layer" for top in sources if len(top) == 1 and top[0] not in LAYERS)
    for here, there in sorted(set(imports(sources))):
        if here and not there and here[0] not in ("cli", "fuzzing", "internals"):
            yield f"{'::'.join(here)} imports from lib.rs"
        fork = next((n for n, (a, b) in enumerate(zip(here, there, strict=False)) if a != b), None)
        if fork is None:
            continue
        if fork > 0:
            siblings[here[: fork + 1]].add(there[: fork + 1])
        elif here[0] == "verify" or (there[0] in LAYERS and here[0] in LAYERS[: LAYERS.index(there[0])]):
            yield f"{'::'.join(here)} imports {'::'.join(there)}, which is not below it"
    while True:
        try:
            graphlib.TopologicalSorter(siblings).prepare()
            return
        except graphlib.CycleError as error:
            circle = error.args[1]
            siblings[circle[1]].discard(circle[0])
            yield "a circle: " + " imports ".join("::".join(module) for module in reversed(circle))


def content_faults(name: str, code: str) -> Iterator[str]:
    if not name.startswith("store/") and (SQL.search(code) or "rusqlite" in code):
        yield f"{name} holds SQL"
    if not name.startswith(WITH_UNSAFE) and re.search(r"\bunsafe(_code| fn| impl| \{)", code):
        yield f"{name} holds unsafe code"
    if name.startswith("verify/"):
        manifest = (SOURCE.parent / "Cargo.toml").read_text().replace("-", "_")
        crates = set(
            re.findall(r"^(\w+) = ", manifest.split("[dependencies]")[1].split("\n[")[0], flags=re.MULTILINE)
        )
        used = {path[0] for path in paths_in(code)} & crates
        yield from (f"{name} uses {crate}" for crate in used - {"rug", "sha2"})


def faults(files: dict[Path, str]) -> list[str]:
    found = list(import_faults({module_of(file): code for file, code in files.items()}))
    for file, code in files.items():
        found += content_faults(file.relative_to(SOURCE).as_posix(), code)
    return found


def main() -> None:
    tests = ("tests", "samples", "testing", "main")
    sources = (file for file in sorted(SOURCE.rglob("*.rs")) if not set(module_of(file)) & set(tests))
    files = {file: product_code(file) for file in sources}
    if found := faults(files):
        sys.exit("\n".join(found))
    # The check itself is checked: each of these lines must be refused.
    for name, line in (
        ("word/mod.rs", "use crate::{cm::search, Error};"),
        ("forms/form.rs", "use super::ClassGroup;"),
        ("verify/mod.rs", "use rayon::prelude::*;"),
        ("verify/mod.rs", "fn f(_: &crate::job::Job) {}"),
        ("cli/status.rs", 'const Q: &str = "SELECT q FROM curves";'),
        ("cm/mod.rs", "fn f() { unsafe { g() } }"),
    ):
        if not faults(files | {SOURCE / name: files[SOURCE / name] + line}):
            sys.exit(f"the check lets `{line}` pass in {name}")
    print(f"layers: {len(files)} files keep to the layout")


if __name__ == "__main__":
    main()
