//! How Linux and macOS differ in writing a file.

use std::ffi::OsStr;
use std::fs::{self, File, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};

use libc::{EACCES, EINVAL, ENOSYS, ENOTSUP, ENOTTY, EOPNOTSUPP, EPERM};

/// What a file system that cannot sync answers.
pub const SYNC_REFUSALS: [i32; 7] = [EINVAL, ENOSYS, ENOTSUP, EOPNOTSUPP, ENOTTY, EPERM, EACCES];

/// Whether `path` is a pipe or a device.
pub fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// /dev/stdout may lead to a regular file, whose earlier content must stay.
pub fn open_stream(path: &Path) -> io::Result<File> {
    OpenOptions::new().append(true).open(path)
}

pub fn resolve_folder(folder: &Path) -> io::Result<PathBuf> {
    folder.canonicalize()
}

/// Looking a file up has already refused a name that it could not have.
pub fn allows_name(_: &OsStr) -> bool {
    true
}

pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    fs::rename(from, to)
}
