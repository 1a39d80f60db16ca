//! A folder of the source uses only those above it.

use std::fs;
use std::path::Path;

const FOLDERS: [&str; 10] = [
    "linalg",
    "cones",
    "model",
    "io",
    "certificate",
    "presolve",
    "methods",
    "solver",
    "report",
    "capi",
];

fn check(path: &Path, below: &[&str]) {
    if path.is_dir() {
        return fs::read_dir(path).unwrap().for_each(|entry| check(&entry.unwrap().path(), below));
    }
    let text = fs::read_to_string(path).unwrap();
    for folder in below {
        assert!(!text.contains(&format!("crate::{folder}::")), "{path:?} uses {folder}");
    }
}

#[test]
fn no_folder_imports_one_below_it() {
    for (k, folder) in FOLDERS.iter().enumerate() {
        check(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(folder), &FOLDERS[k + 1..]);
    }
}
