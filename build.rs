//! Sends GMP's questions about the processor to `src/arith/gmp/cpuid.rs`, and lists the files of `schema/`
//! and the shipped curves, which are built in.

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    let is = |key: &str, value: &str| env::var(key).is_ok_and(|found| found == value);
    if is("CARGO_CFG_TARGET_ARCH", "x86_64") && is("CARGO_CFG_TARGET_OS", "linux") {
        println!("cargo::rustc-link-arg=-Wl,--wrap=__gmpn_cpuid");
    }
    if is("CARGO_FEATURE_STORE", "1") {
        embed("schema", "migrations")?;
        embed("schema", "parquet")?;
        embed("data", "curves")?;
    }
    Ok(())
}

/// Writes `FOLDER.rs`: an array with the text of each file in `PARENT/FOLDER`, in order of name.
fn embed(parent: &str, folder: &str) -> io::Result<()> {
    println!("cargo::rerun-if-changed={parent}/{folder}");
    let mut items = Vec::new();
    for entry in fs::read_dir(Path::new(parent).join(folder))? {
        let path = Path::new("/").join(entry?.path());
        if path.extension().is_some_and(|extension| extension == "sql" || extension == "json") {
            items.push(format!("include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {path:?}))"));
        }
    }
    items.sort();
    let out = Path::new(&env::var_os("OUT_DIR").unwrap_or_default()).join(format!("{folder}.rs"));
    fs::write(out, format!("[{}]", items.join(", ")))
}
