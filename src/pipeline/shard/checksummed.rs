//! JSON files that carry their own checksum.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::store::files::{self, io_error};
use crate::{Error, Result};

/// Replaces a file in `dir` by JSON with its checksum. A changed digit would otherwise pass for work that was done.
pub fn write_json(dir: &Path, name: &str, value: &impl Serialize) -> Result<()> {
    let content = serde_json::json!(value);
    let file =
        serde_json::json!({"sha256": files::sha256(content.to_string().as_bytes()), "content": content});
    files::replace(&dir.join(name), format!("{file}\n").as_bytes())
}

/// Reads what [`write_json`] wrote, or gives `None` if there is no such file.
pub fn read_json<T: DeserializeOwned>(path: &Path) -> Result<Option<T>> {
    let bytes = match fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        read => read.map_err(io_error("read", path))?,
    };
    let open = || {
        let mut file: serde_json::Value = serde_json::from_slice(&bytes).ok()?;
        let content = file.get_mut("content")?.take();
        let intact = file["sha256"] == files::sha256(content.to_string().as_bytes());
        serde_json::from_value(content).ok().filter(|_| intact)
    };
    open().map(Some).ok_or_else(|| Error::Invalid(format!("{} is damaged", path.display())))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::costs::Cost;

    #[test]
    fn a_cost_comes_back_from_json_to_the_last_bit() {
        // A merge knows that it has counted a report by finding its cost equal to the receipt.
        let (rng, dir) = (&mut fastrand::Rng::with_seed(1), tempfile::tempdir().unwrap());
        let costs =
            Vec::from_iter((0..1000).map(|_| Cost { cpu_seconds: 9.0 * rng.f64(), ..Cost::default() }));
        write_json(dir.path(), "costs", &costs).unwrap();
        assert!(read_json::<Vec<Cost>>(&dir.path().join("costs")).unwrap().unwrap() == costs);
        assert!(serde_json::from_str::<Vec<Cost>>(&serde_json::json!(costs).to_string()).unwrap() == costs);
    }
}
