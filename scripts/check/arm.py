#!/usr/bin/env python3
"""Cross-builds the library for aarch64, and runs tests of the NEON kernels and a small curve under qemu.

Needs Debian's gcc-aarch64-linux-gnu, libc6-dev-arm64-cross and qemu-user, and micromamba, which fetches
Rust, GMP, MPFR and zstd for aarch64 from conda-forge.
"""

import argparse
import os
import re
from pathlib import Path

from common import ROOT, check, run

TARGET = "aarch64-unknown-linux-gnu"
BUILD = ROOT / "target/arm"
# One test of each kernel that is quick without optimisation.
QUICK = [
    "lanes::tests::vectors",
    "lanes::tests::small",
    "lanes::tests::kernel_names_are_checked",
    "arith::gmp",
]
ALL = ["lanes::", "arith::", "poly::"]


def conda(prefix: Path, *packages: str) -> None:
    run("micromamba", "create", "-qy", "-p", prefix, "-c", "conda-forge", "--no-deps", *packages)


def use_conda_rust() -> None:
    """Puts conda-forge's Rust first on the path. Its compiler and libraries must be of one version."""
    prefix = BUILD / "rust"
    if not (prefix / "lib/rustlib" / TARGET).exists():
        conda(
            prefix,
            *(
                f"{name}=1.94.0"
                for name in ("rust", "rust-std-x86_64-unknown-linux-gnu", f"rust-std-{TARGET}")
            ),
        )
    os.environ["PATH"] = f"{prefix}/bin:{os.environ['PATH']}"


def prebuilt_libraries() -> tuple[Path, list[str]]:
    """Fetches the C libraries. Gives their folder, and the options with which Cargo takes them."""
    prefix = BUILD / "libraries"
    if not (prefix / "lib/libzstd.so").exists():
        conda(prefix, "--platform=linux-aarch64", "gmp=6.3", "mpfr=4.2.2", "zstd")
    # gmp-mpfr-sys learns what the headers define from a program that it runs on this machine. That
    # calls nothing, so empty libraries let it link.
    empty = prefix / "empty"
    empty.mkdir(exist_ok=True)
    for name in ("gmp", "mpfr"):
        (empty / f"lib{name}.a").write_text("!<arch>\n")
    os.environ.update(CPATH=str(prefix / "include"), LIBRARY_PATH=str(empty))
    return prefix / "lib", [
        "--features=gmp-mpfr-sys/use-system-libs",
        f"--config=target.{TARGET}.zstd.rustc-link-lib=['zstd']",
        f"--config=target.{TARGET}.zstd.rustc-link-search=['{prefix}/lib']",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all", action="store_true", help="optimise, and run every test of the arithmetic")
    everything = parser.parse_args().all
    os.chdir(ROOT)
    use_conda_rust()
    folder, options = prebuilt_libraries()
    runner = ["qemu-aarch64", "-cpu", "neoverse-n1", "-L", "/usr/aarch64-linux-gnu"]
    runner += ["-E", f"LD_LIBRARY_PATH={folder}"]
    options += ["--locked", "--no-default-features", "--features=gmp-mpfr-sys/force-cross", "--lib"]
    options += [
        f"--target={TARGET}",
        f"--target-dir={BUILD}",
        f"--config=target.{TARGET}.linker='aarch64-linux-gnu-gcc'",
        f"--config=target.{TARGET}.runner={runner}",
        "--config=profile.dev.debug=false",
        "--config=profile.dev.debug-assertions=false",
        "--config=profile.dev.overflow-checks=true",
        "--config=profile.dev.incremental=false",
        f"--config=profile.dev.package.fibcurve.opt-level={3 if everything else 0}",
    ]
    os.environ["FIBCURVE_KERNEL"] = "neon"
    groups = ALL if everything else QUICK
    output = run("cargo", "test", *options, "--", *groups)
    passed = re.findall(r"^test (\S+) \.\.\. ok$", output, flags=re.MULTILINE)
    for group in groups:
        count = sum(group in name for name in passed)
        check(count > 0, f"{count} tests of {group} pass on aarch64")


if __name__ == "__main__":
    main()
