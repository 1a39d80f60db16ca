//! Links the BLAS, checks that it is there, and names the shared library.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

/// A program that needs one routine of the CBLAS and one of LAPACK.
const PROBE: &str = r#"
unsafe extern "C" { fn cblas_dgemm(); fn dsyevr_(); }
fn main() { unsafe { cblas_dgemm(); dsyevr_(); } }
"#;

const INSTALL_OPENBLAS: &str = "OpenBLAS was not found. Install libopenblas-dev (Debian, Ubuntu) \
    or openblas-devel (Fedora), or choose another BLAS as docs/install.md describes.";
const NAME_A_BLAS: &str = "Without the `openblas` feature, LORADS_BLAS_LIBS must name libraries \
    that hold the CBLAS and LAPACK, such as LORADS_BLAS_LIBS=\"-llapack -lblas\".";

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=LORADS_BLAS_LIBS");
    if env::var_os("DOCS_RS").is_some() {
        return;
    }
    name_shared_library();
    if let Err(message) = link_blas() {
        message.lines().for_each(|line| println!("cargo::error={line}"));
    }
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_default()
}

fn name_shared_library() {
    // Cargo would pass these on to the shared library of any crate that depends on this one.
    if option_env!("CARGO_PRIMARY_PACKAGE").is_none() {
        return;
    }
    let major = variable("CARGO_PKG_VERSION_MAJOR");
    if variable("CARGO_CFG_TARGET_VENDOR") == "apple" {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-install_name,@rpath/liblorads.{major}.dylib");
    } else if variable("CARGO_CFG_TARGET_FAMILY") == "unix" {
        // nodelete: Rust's runtime leaves destructors with the host's threads, which may end after
        // a dlclose.
        println!(
            "cargo::rustc-link-arg-cdylib=-Wl,-soname,liblorads.so.{major},-z,defs,-z,nodelete"
        );
    }
}

fn link_blas() -> Result<(), String> {
    let named = env::var("LORADS_BLAS_LIBS").ok();
    if env::var_os("CARGO_FEATURE_OPENBLAS").is_some() {
        if named.is_some() {
            println!("cargo::warning=LORADS_BLAS_LIBS is ignored: the `openblas` feature is on");
        }
        return check_openblas();
    }
    let named = named.ok_or(NAME_A_BLAS)?;
    let flags = rustc_flags(&named);
    for flag in &flags {
        match flag.split_at(2) {
            ("-L", folder) => println!("cargo::rustc-link-search={folder}"),
            (_, library) => println!("cargo::rustc-link-lib={library}"),
        }
    }
    probe(&flags).map_err(|why| format!("{NAME_A_BLAS}\n\"{named}\" does not link:\n{why}"))
}

/// openblas-src does the linking, but would let a missing library pass until the last link.
fn check_openblas() -> Result<(), String> {
    let found = pkg_config::Config::new().cargo_metadata(false).probe("openblas").is_ok();
    if found || variable("CARGO_CFG_TARGET_OS") != "linux" {
        return Ok(());
    }
    probe(&["-lopenblas".into()]).map_err(|why| format!("{INSTALL_OPENBLAS}\n{why}"))
}

/// Turns `-Lfolder`, `-lname`, `-framework name`, plain names and paths into rustc's -L and -l.
fn rustc_flags(libraries: &str) -> Vec<String> {
    let mut flags = Vec::new();
    let mut words = libraries.split([' ', '\t', ';']).filter(|word| !word.is_empty());
    while let Some(word) = words.next() {
        let path = Path::new(word);
        if word == "-framework" {
            flags.extend(words.next().map(|name| format!("-lframework={name}")));
        } else if word.starts_with("-L") || word.starts_with("-l") {
            flags.push(word.into());
        } else if let (true, Some(folder), Some(file)) =
            (path.is_absolute(), path.parent(), path.file_name())
        {
            flags.push(format!("-L{}", folder.display()));
            flags.push(format!("-ldylib:+verbatim={}", file.display()));
        } else {
            flags.push(format!("-l{word}"));
        }
    }
    flags
}

/// Links [`PROBE`] as the library itself will be linked. The error is what the linker said.
fn probe(flags: &[String]) -> Result<(), String> {
    let folder = PathBuf::from(variable("OUT_DIR"));
    let source = folder.join("probe.rs");
    fs::write(&source, PROBE).map_err(|error| error.to_string())?;
    let mut rustc = Command::new(variable("RUSTC"));
    rustc.arg(source).arg("--out-dir").arg(folder).args(["--target", &variable("TARGET")]);
    rustc.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    rustc.args(variable("CARGO_ENCODED_RUSTFLAGS").split('\x1f').filter(|flag| !flag.is_empty()));
    let output = rustc.args(flags).output().map_err(|error| error.to_string())?;
    if output.status.success() {
        return Ok(());
    }
    let said = String::from_utf8_lossy(&output.stderr);
    let names_a_cause =
        |line: &&str| ["find", "found", "undefined "].iter().any(|w| line.contains(w));
    Err(said.lines().filter(names_a_cause).map(str::trim).collect::<Vec<_>>().join("\n"))
}
