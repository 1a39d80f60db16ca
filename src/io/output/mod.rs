//! Files that are written whole or not at all.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::{in_file, stream_error};
use crate::model::Result;

/// The longest chain of symbolic links that is followed, as in Linux.
const MAX_LINKS: usize = 40;

/// A path that is known to be writable, and is replaced in one step.
///
/// The content goes to a file `lorads-*.partial` in the same folder, which then takes the path's
/// name. So a full disk or a kill leaves an earlier file intact. Symbolic links are followed and
/// permissions are kept; on Windows the file takes those of its folder. A pipe or a device is
/// written to directly.
///
/// Where the name cannot be taken, as from a mounted file, in a sticky folder, or on Windows from a
/// file that is open elsewhere, the content is copied into the file. If that fails too, the partial
/// file stays and the error names it.
#[derive(Debug, Clone)]
pub struct OutputFile {
    path: PathBuf,
    /// The regular file to replace, or `None` for a pipe or a device.
    target: Option<PathBuf>,
    /// The partial file that the last write left, so that repeated writes leave only one.
    kept: Arc<Mutex<Option<PathBuf>>>,
}

impl OutputFile {
    /// Checks that `path` can be written, without changing it.
    pub fn new(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let target = writable_target(path).map_err(|e| in_file(path, stream_error(e)))?;
        Ok(Self { path: path.into(), target, kept: Arc::default() })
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
                    self.complete(partial, target).map_err(stream_error)
                })
            }
            None => (system::open_stream(&self.path).map_err(stream_error))
                .and_then(|mut stream| content(&mut stream)),
        };
        written.map_err(|error| in_file(&self.path, error))
    }

    fn complete(&self, mut partial: Partial, target: &Path) -> io::Result<()> {
        let synced = sync(&partial.file);
        // A network file system may report a full disk only now, and the content is then cut short.
        if let Err(ErrorKind::StorageFull | ErrorKind::QuotaExceeded) =
            synced.as_ref().map_err(io::Error::kind)
        {
            return synced;
        }
        let mut kept = self.kept.lock().unwrap_or_else(PoisonError::into_inner);
        let outdated = kept.take();
        let placed = synced.and_then(|()| partial.replace(target)).map_err(|error| {
            partial.stays = true;
            let place = kept.insert(partial.path.clone()).display();
            io::Error::new(error.kind(), format!("{error}; what was written is kept in {place}"))
        });
        // If the user has moved it away, this write may have taken the same name.
        if let Some(outdated) = outdated.filter(|outdated| *outdated != partial.path) {
            let _ = fs::remove_file(outdated);
        }
        placed
    }
}

/// Some file systems cannot sync at all, which says nothing against the content.
fn sync(file: &File) -> io::Result<()> {
    file.sync_data().or_else(|error| match error.raw_os_error() {
        Some(code) if system::SYNC_REFUSALS.contains(&code) => Ok(()),
        _ => Err(error),
    })
}

fn writable_target(path: &Path) -> io::Result<Option<PathBuf>> {
    if system::is_stream(path) {
        return Ok(None);
    }
    let names_folder = path.to_string_lossy().ends_with(std::path::is_separator);
    match fs::metadata(path) {
        Ok(found) if found.is_dir() => return Err(ErrorKind::IsADirectory.into()),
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
        let folder = system::resolve_folder(folder)?;
        if !system::allows_name(name) {
            return Err(ErrorKind::InvalidFilename.into());
        }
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

/// A file in the making, removed unless it `stays`.
struct Partial {
    file: File,
    path: PathBuf,
    stays: bool,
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
                    let partial = Self { file: created?, path, stays: false };
                    if let Ok(earlier) = fs::metadata(target) {
                        // Some file systems have no permissions to set.
                        let _ = partial.file.set_permissions(earlier.permissions());
                    }
                    return Ok(partial);
                }
            }
        }
    }

    fn replace(&mut self, target: &Path) -> io::Result<()> {
        let Err(refusal) = system::rename(&self.path, target) else {
            self.stays = true;
            return Ok(());
        };
        // Asking to create another's file in a sticky folder is refused, even though it exists.
        let opened = OpenOptions::new().write(true).truncate(true).open(target);
        let mut earlier = opened.map_err(|_| refusal)?;
        self.file.rewind()?;
        io::copy(&mut self.file, &mut earlier)?;
        sync(&earlier)
    }
}

impl Drop for Partial {
    fn drop(&mut self) {
        if !self.stays {
            // The error that brought us here is the one to report.
            let _ = fs::remove_file(&self.path);
        }
    }
}
