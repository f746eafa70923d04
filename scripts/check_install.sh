#!/bin/sh
# Installs fibcurve as users do, from `cargo package`'s output and from a git URL, and has each
# binary run the main job in an empty folder. The git install takes the last commit. Then it builds
# an outside program on the library without default features, and the Python package with pip.
# All builds use the project's target folder, so little but fibcurve itself is compiled again.
# Cargo moves the binary out of that folder: `cargo build --release` puts it back.
set -eu

root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$root/target}"
unset FIBCURVE_STORE

fail() {
    echo "FAILED: $1" >&2
    exit 1
}

run_main_job() (
    mkdir "$scratch/$1/empty"
    cd "$scratch/$1/empty"
    ../bin/fibcurve --quiet run --indices 3..2971 --budget 10m >/dev/null
    ../bin/fibcurve --quiet verify >/dev/null
    proven=$(../bin/fibcurve query "SELECT count(*) FROM indices WHERE status = 'proven'" --format csv | tail -n 1)
    [ "$proven" = 22 ] || fail "installed from $1, it proved $proven of 22 curves"
    ../bin/fibcurve --quiet run --budget 10s >/dev/null
    curves=$(../bin/fibcurve query "SELECT count(*) FROM curves" --format csv | tail -n 1)
    shipped=$(find "$root/data/curves" -name '*.json' | wc -l)
    [ "$curves" = "$shipped" ] || fail "installed from $1, it has $curves of the $shipped shipped curves"
    ../bin/fibcurve completions bash | bash -n
    echo "ok: installed from $1, it proves 22 curves in an empty folder, and has all $shipped shipped ones"
)

cd "$root"
cargo package --quiet --locked --no-verify --allow-dirty --target-dir "$scratch"
bytes=$(cat "$scratch"/package/fibcurve-*.crate | wc -c)
[ "$bytes" -le 10000000 ] || fail "the package has $bytes bytes, and crates.io takes 10 MB"
echo "ok: the package has $bytes bytes"
mkdir "$scratch/source"
tar -xzf "$scratch"/package/fibcurve-*.crate -C "$scratch/source" --strip-components 1 --touch
cargo install --quiet --locked --path "$scratch/source" --root "$scratch/package"
run_main_job package

cargo install --quiet --locked --git "file://$root" --rev "$(git rev-parse HEAD)" --root "$scratch/git" fibcurve
run_main_job git

mkdir -p "$scratch/outside/src"
cd "$scratch/outside"
cp "$root/examples/curve.rs" src/main.rs
cp "$scratch/source/Cargo.lock" .
cat >Cargo.toml <<END
[package]
name = "outside"
edition = "2024"

[dependencies]
fibcurve = { path = "../source", default-features = false }

[profile.release.build-override]
opt-level = 0
END
cargo run --quiet --release >output
grep -q '^H(j) = 0 modulo p$' output || fail "the outside program's curve is no root of its class polynomial"
! grep -E '^name = "(rusqlite|parquet|clap)"' Cargo.lock || fail "the bare library pulls in these crates"
echo "ok: an outside program builds a curve and a class polynomial, without SQLite, Parquet or clap"

python3 -m venv "$scratch/python"
"$scratch/python/bin/pip" install --quiet --disable-pip-version-check "$root/python"
"$scratch/python/bin/python" -c 'import fibcurve; assert fibcurve.verify(fibcurve.curve("F2971")) == "conditional"'
echo "ok: installed with pip, the Python package builds and verifies a curve of order F_2971"
