#!/bin/sh
# The main job from a fresh checkout: sets up, builds, and runs `fibcurve run` with these arguments.
# It starts from the atlas in data/; --no-atlas computes everything.
set -eu

root=$(cd "$(dirname "$0")/.." && pwd)
"$root/scripts/setup.sh"
PATH="$HOME/.cargo/bin:$PATH"
exec cargo run --release --locked --manifest-path "$root/Cargo.toml" -- run --atlas "$root/data" "$@"
