//! Where an export goes. A file is replaced in one step, so a failure leaves the old one whole.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::store::sinks::write_error;
use crate::store::{Store, files};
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
        let target = resolve(path);
        let is_own = |name: &str| target.starts_with(resolve(&store.dir().join(name)));
        if ["results.db", "results.db-wal", "results.db-shm", "tables", "writer.lock"].into_iter().any(is_own)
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
        // A device or a pipe must be written to, not replaced.
        if is_stream(path) {
            return fill(&mut File::create(path).map_err(files::io_error("write", path))?);
        }
        let target = resolve(path);
        let new_folders = Vec::from_iter(target.ancestors().skip(1).take_while(|folder| !folder.exists()));
        files::replace_with(&target, |file| fill(file))
            .inspect_err(|_| new_folders.iter().for_each(|folder| drop(fs::remove_dir(folder))))
    }

    /// Fails now if a later write would, so that hours of work do not end at a file that cannot be written.
    pub fn probe(&self) -> Result<()> {
        let Self::Path(path) = self else { return Ok(()) };
        if self.folder().is_some() {
            return Err(Error::Input(format!("the output {} is a folder", path.display())));
        }
        // A write that is given up leaves nothing behind. A pipe would wait for its reader.
        match if is_stream(path) { Ok(()) } else { self.write(|_| Err(Error::Stopped)) } {
            Err(Error::Stopped) => Ok(()),
            outcome => outcome,
        }
    }
}

fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| !metadata.is_file())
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
