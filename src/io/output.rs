//! Files that are written whole or not at all.

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::{in_file, stream_error};
use crate::model::Result;

/// The longest chain of symbolic links that is followed, as in Linux.
const MAX_LINKS: usize = 40;

/// A path that is known to be writable, and is replaced in one step.
///
/// The content goes to a file `lorads-*.partial` in the same folder, which then takes the path's
/// name. So a full disk or a kill leaves an earlier file intact. Symbolic links are followed and
/// permissions are kept. A pipe or a device is written to directly.
#[derive(Debug, Clone)]
pub struct OutputFile {
    path: PathBuf,
    /// The regular file to replace, or `None` for a pipe or a device.
    target: Option<PathBuf>,
}

impl OutputFile {
    /// Checks that `path` can be written, without changing it.
    pub fn new(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let target = writable_target(path).map_err(|e| in_file(path, stream_error(e)))?;
        Ok(Self { path: path.into(), target })
    }

    /// The regular file that a write replaces, as an absolute path without links. `None` for a
    /// pipe or a device.
    pub fn target(&self) -> Option<&Path> {
        self.target.as_deref()
    }

    /// Replaces the file by what `content` writes, unless that fails. The stream is not buffered.
    pub fn write(&self, content: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
        let written = match &self.target {
            Some(target) => {
                Partial::beside(target).map_err(stream_error).and_then(|mut partial| {
                    content(&mut partial.file)?;
                    partial.replace(target).map_err(stream_error)
                })
            }
            None => (OpenOptions::new().append(true).open(&self.path).map_err(stream_error))
                .and_then(|mut stream| content(&mut stream)),
        };
        written.map_err(|error| in_file(&self.path, error))
    }
}

fn writable_target(path: &Path) -> io::Result<Option<PathBuf>> {
    let names_folder = path.to_string_lossy().ends_with(std::path::is_separator);
    match fs::metadata(path) {
        Ok(found) if found.is_dir() => return Err(ErrorKind::IsADirectory.into()),
        Ok(found) if !found.is_file() => return Ok(None),
        // Renaming would get past a file's write protection.
        Ok(_) => drop(OpenOptions::new().append(true).open(path)?),
        Err(error) if error.kind() != ErrorKind::NotFound || names_folder => return Err(error),
        Err(_) => {}
    }
    let target = follow_links(path)?;
    if let Some(target) = &target {
        Partial::beside(target)?;
    }
    Ok(target)
}

/// Where `path` leads, even if nothing is there yet. `None` if it names an open descriptor, as
/// /dev/stdout does.
fn follow_links(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        let (folder, name) = path.parent().zip(path.file_name()).ok_or(ErrorKind::NotFound)?;
        let folder = folder.canonicalize()?;
        if folder.ends_with("fd") && (folder.starts_with("/proc") || folder.starts_with("/dev")) {
            return Ok(None);
        }
        match fs::read_link(&path) {
            Ok(next) => path = folder.join(next),
            Err(_) => return Ok(Some(folder.join(name))),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

/// A file in the making, removed unless it is completed.
struct Partial {
    file: File,
    path: Option<PathBuf>,
}

impl Partial {
    fn beside(target: &Path) -> io::Result<Self> {
        let mut attempt = 0_u64;
        loop {
            let name = format!("lorads-{}-{attempt}.partial", std::process::id());
            let path = target.with_file_name(name);
            match File::create_new(&path) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => attempt += 1,
                created => {
                    let partial = Self { file: created?, path: Some(path) };
                    if let Ok(earlier) = fs::metadata(target) {
                        // Some file systems have no permissions to set.
                        let _ = partial.file.set_permissions(earlier.permissions());
                    }
                    return Ok(partial);
                }
            }
        }
    }

    fn replace(mut self, target: &Path) -> io::Result<()> {
        // A network file system may report a full disk only now.
        self.file.sync_data()?;
        self.path.iter().try_for_each(|path| fs::rename(path, target))?;
        self.path = None;
        Ok(())
    }
}

impl Drop for Partial {
    fn drop(&mut self) {
        if let Some(path) = &self.path {
            // The error that brought us here is the one to report.
            let _ = fs::remove_file(path);
        }
    }
}
