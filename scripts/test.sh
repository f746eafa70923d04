#!/bin/sh
# The tests from a fresh checkout: sets up, builds, and runs `cargo test` with these arguments.
# They are built optimised, since they do real searches and proofs.
set -eu

cd "$(dirname "$0")/.."
scripts/setup.sh
PATH="$HOME/.cargo/bin:$PATH"
exec cargo test --release --locked "$@"
