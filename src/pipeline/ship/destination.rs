//! Where an export goes. A file is replaced in one step, so a failure leaves the old one whole.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::store::Store;
use crate::store::sinks::write_error;
use crate::{Error, Result};

/// Standard output, a file, or a folder of files.
#[derive(Clone, Debug)]
pub enum Destination {
    Stdout,
    Path(PathBuf),
}

impl Destination {
    /// The destination for `--output`, which may not be one of the store's own files.
    pub fn new(output: Option<&Path>, store: &Store) -> Result<Destination> {
        let Some(path) = output.filter(|&path| path != Path::new("-")) else {
            return Ok(Destination::Stdout);
        };
        let own = resolve(store.dir());
        let first = resolve(path)
            .strip_prefix(own)
            .ok()
            .and_then(|rest| Some(rest.iter().next()?.to_string_lossy().into_owned()));
        if first
            .is_some_and(|name| name.starts_with("results.db") || name == "tables" || name == "writer.lock")
        {
            return Err(Error::Input(format!(
                "{} is part of the store; choose another output",
                path.display()
            )));
        }
        Ok(Destination::Path(path.into()))
    }

    /// The folder that this names, if it is one already or is written with a final slash.
    pub fn folder(&self) -> Option<&Path> {
        match self {
            Self::Path(path) if path.is_dir() || path.as_os_str().as_encoded_bytes().ends_with(b"/") => {
                Some(path)
            }
            _ => None,
        }
    }

    /// The file `name` in this folder, or this destination itself if it is no folder.
    pub fn or_within(&self, name: &str) -> Destination {
        self.folder().map_or_else(|| self.clone(), |folder| Self::Path(folder.join(name)))
    }

    /// Writes `bytes`.
    pub fn put(&self, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.write(|out| out.write_all(bytes.as_ref()).map_err(write_error))
    }

    /// Writes what `body` produces.
    pub fn write(&self, body: impl FnOnce(&mut (dyn Write + Send)) -> Result<()>) -> Result<()> {
        let fill = |out: &mut (dyn Write + Send)| {
            let mut out = BufWriter::new(out);
            body(&mut out)?;
            out.flush().map_err(write_error)
        };
        let Self::Path(path) = self else { return fill(&mut std::io::stdout()) };
        let failed = || Error::io(format!("cannot write {}", path.display()));
        // A device or a pipe must be written to, not replaced.
        if fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
            return fill(&mut File::create(path).map_err(failed())?);
        }
        let target = resolve(path);
        let folder = target.parent().unwrap_or(Path::new("."));
        fs::create_dir_all(folder).map_err(failed())?;
        let mut file = tempfile::Builder::new()
            .prefix(".fibcurve-")
            .make_in(folder, |path| File::create_new(path))
            .map_err(failed())?;
        fill(&mut file)?;
        file.as_file().sync_all().and_then(|()| Ok(file.persist(&target).map(drop)?)).map_err(failed())
    }
}

/// The absolute path, with links followed as far as it exists.
fn resolve(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let resolved = path.ancestors().find_map(|ancestor| {
        let mut real = ancestor.canonicalize().ok()?;
        real.extend(path.strip_prefix(ancestor).ok()?);
        Some(real)
    });
    resolved.unwrap_or(path)
}
