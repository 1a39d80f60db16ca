//! How Windows differs in writing a file.

use std::ffi::OsStr;
use std::fs::{self, File, OpenOptions};
use std::path::{Component, Path, PathBuf, Prefix};
use std::time::Duration;
use std::{io, thread};

use windows_sys::Win32::Foundation::{
    ERROR_ACCESS_DENIED, ERROR_INVALID_FUNCTION, ERROR_NOT_SUPPORTED, ERROR_SHARING_VIOLATION,
};

/// What a file system that cannot sync answers.
pub const SYNC_REFUSALS: [i32; 3] =
    [ERROR_INVALID_FUNCTION as i32, ERROR_NOT_SUPPORTED as i32, ERROR_ACCESS_DENIED as i32];

/// What a rename answers while another program holds either file open.
const IN_USE: [i32; 2] = [ERROR_SHARING_VIOLATION as i32, ERROR_ACCESS_DENIED as i32];
/// Virus scanners and indexers hold each new file for a moment. These waits add up to a second.
const WAITS_MILLISECONDS: [u64; 7] = [5, 15, 30, 50, 100, 300, 500];

/// Whether `path` is a device, as NUL, or a pipe, as `\\.\pipe\name`. Only the name is looked at:
/// to open a pipe is to use up its one connection.
pub fn is_stream(path: &Path) -> bool {
    let path = std::path::absolute(path).unwrap_or_default();
    let Some(Component::Prefix(prefix)) = path.components().next() else { return false };
    match prefix.kind() {
        // `\\.\C:\name` is an ordinary file.
        Prefix::DeviceNS(device) => !device.as_encoded_bytes().ends_with(b":"),
        Prefix::UNC(_, share) | Prefix::Verbatim(share) => share.eq_ignore_ascii_case("pipe"),
        _ => false,
    }
}

pub fn open_stream(path: &Path) -> io::Result<File> {
    OpenOptions::new().write(true).open(path)
}

/// Some drives, such as RAM disks, cannot tell a folder's final name. The given one then serves.
pub fn resolve_folder(folder: &Path) -> io::Result<PathBuf> {
    folder
        .canonicalize()
        .or_else(|error| if folder.is_dir() { Ok(folder.into()) } else { Err(error) })
}

/// Of a name that no file can have, the system may say only that there is no such file.
pub fn allows_name(name: &OsStr) -> bool {
    const LONGEST: usize = 255;
    let name = name.to_string_lossy();
    name.encode_utf16().count() <= LONGEST
        && !name.contains(|c| c < ' ' || r#"<>:"|?*"#.contains(c))
}

pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    for wait in WAITS_MILLISECONDS {
        match fs::rename(from, to) {
            Err(error) if error.raw_os_error().is_some_and(|code| IN_USE.contains(&code)) => {
                thread::sleep(Duration::from_millis(wait));
            }
            outcome => return outcome,
        }
    }
    fs::rename(from, to)
}
