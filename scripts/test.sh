#!/bin/sh
# The tests from a fresh checkout: sets up, builds, and runs `cargo test` with these arguments.
set -eu

cd "$(dirname "$0")/.."
scripts/setup.sh
PATH="$HOME/.cargo/bin:$PATH"
exec cargo test --release --locked "$@"
