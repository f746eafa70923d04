#!/bin/sh
# Installs what is missing to build fibcurve on Debian, and any further packages that are named.
# The other scripts call it; it does nothing when all is there.
set -eu

missing=""
for package in build-essential m4 curl ca-certificates "$@"; do
    if ! dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed'; then
        missing="$missing $package"
    fi
done

if [ -n "$missing" ] && ! command -v apt-get >/dev/null; then
    echo "This is not Debian, so make sure that you have the equivalents of:$missing" >&2
elif [ -n "$missing" ]; then
    sudo=""
    [ "$(id -u)" = 0 ] || sudo=sudo
    $sudo apt-get update -qq
    # shellcheck disable=SC2086 # one word for each package
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >&2
fi

# Debian's own Rust is too old. Rustup puts a current one in the home folder.
PATH="$HOME/.cargo/bin:$PATH"
needed=$(sed -n 's/^rust-version = "1\.\(.*\)"/\1/p' "$(dirname "$0")/../Cargo.toml")
minor=$(cargo --version 2>/dev/null | cut -d . -f 2)
if [ "${minor:-0}" -lt "$needed" ]; then
    if command -v rustup >/dev/null; then
        rustup update stable >&2
    else
        curl --proto '=https' -sSf https://sh.rustup.rs | sh -s -- -y --no-modify-path >&2
    fi
fi
