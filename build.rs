//! Links the BLAS, if there is to be one, checks that it works, and names the shared library.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

/// A program that needs the BLAS and LAPACK, and fails if their integers have 64 bits.
const PROBE: &str = r#"
unsafe extern "C" {
    fn dgemm_();
    fn dpotrf_(part: &u8, n: &i64, a: &mut f64, lda: &i64, info: &mut i64, length: usize);
}
fn main() {
    std::hint::black_box(dgemm_ as *const ());
    let mut info = -1;
    unsafe { dpotrf_(&b'L', &1, &mut 1.0, &1, &mut info, 1) };
    if info == 0 { eprintln!("its integers have 64 bits, not 32"); std::process::exit(1) }
}
"#;
/// A program that links only against OpenBLAS.
const OPENBLAS_PROBE: &str = r#"
unsafe extern "C" { fn openblas_get_parallel(); }
fn main() { unsafe { openblas_get_parallel() } }
"#;

const INSTALL_OPENBLAS: &str = "OpenBLAS was not found. Install libopenblas-dev (Debian, Ubuntu), \
    openblas-devel (Fedora) or openblas (Homebrew), or do without it as docs/install.md describes.";
const NAME_A_BLAS: &str = "LORADS_BLAS_LIBS must name libraries that hold the BLAS and LAPACK, \
    such as LORADS_BLAS_LIBS=\"-llapack -lblas\".";
const NONE_ON_WINDOWS: &str =
    "On Windows lorads uses only its built-in kernels. Unset LORADS_BLAS_LIBS.";

/// Homebrew keeps OpenBLAS off the search paths, on Apple's processors and on Intel's.
const HOMEBREW: [&str; 2] = ["/opt/homebrew", "/usr/local"];

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=LORADS_BLAS_LIBS");
    println!("cargo::rustc-check-cfg=cfg(system_blas, openblas_linked)");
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

fn is_apple() -> bool {
    variable("CARGO_CFG_TARGET_VENDOR") == "apple"
}

fn name_shared_library() {
    // Cargo would pass these on to the shared library of any crate that depends on this one.
    if option_env!("CARGO_PRIMARY_PACKAGE").is_none() {
        return;
    }
    let major = variable("CARGO_PKG_VERSION_MAJOR");
    if is_apple() {
        // The padding lets a packager write a longer name later.
        println!(
            "cargo::rustc-link-arg-cdylib=-Wl,-install_name,@rpath/liblorads.{major}.dylib,\
             -headerpad_max_install_names"
        );
    } else if variable("CARGO_CFG_TARGET_FAMILY") == "unix" {
        // nodelete: Rust's runtime leaves destructors with the host's threads, which may end after
        // a dlclose.
        println!(
            "cargo::rustc-link-arg-cdylib=-Wl,-soname,liblorads.so.{major},-z,defs,-z,nodelete"
        );
    }
}

fn link_blas() -> Result<(), String> {
    let (named, openblas) = (variable("LORADS_BLAS_LIBS"), env::var_os("CARGO_FEATURE_OPENBLAS"));
    if openblas.is_some() && !named.is_empty() {
        println!("cargo::warning=LORADS_BLAS_LIBS is ignored: the `openblas` feature is on");
    }
    let accelerate = rustc_flags("-framework Accelerate");
    let is_windows = variable("CARGO_CFG_TARGET_OS") == "windows";
    let (flags, advice) = match openblas {
        Some(_) if is_windows => return Ok(()),
        Some(_) if is_apple() && link(PROBE, &accelerate).is_ok() => (accelerate, NAME_A_BLAS),
        Some(_) => (find_openblas(), INSTALL_OPENBLAS),
        None if named == "none" => return Ok(()),
        None if is_windows && !named.is_empty() => return Err(NONE_ON_WINDOWS.into()),
        None => (rustc_flags(&named), NAME_A_BLAS),
    };
    // The calls pass integers in a way that only a little-endian machine reads rightly.
    if flags.is_empty() || variable("CARGO_CFG_TARGET_ENDIAN") == "big" {
        return Ok(());
    }
    let failure = |verb, why| format!("{advice}\n\"{}\" does not {verb}:\n{why}", flags.join(" "));
    let program = link(PROBE, &flags).map_err(|why| failure("link", why))?;
    run(&program, &flags).map_err(|why| failure("work", why))?;
    for flag in &flags {
        match flag.split_at(2) {
            ("-L", folder) => println!("cargo::rustc-link-search={folder}"),
            (_, library) => println!("cargo::rustc-link-lib={library}"),
        }
    }
    keep_all(&flags).iter().for_each(|argument| println!("cargo::rustc-link-arg={argument}"));
    println!("cargo::rustc-cfg=system_blas");
    if advice == INSTALL_OPENBLAS || link(OPENBLAS_PROBE, &flags).is_ok() {
        println!("cargo::rustc-cfg=openblas_linked");
    }
    Ok(())
}

fn find_openblas() -> Vec<String> {
    let folders = match pkg_config::Config::new().cargo_metadata(false).probe("openblas") {
        Ok(found) => found.link_paths,
        Err(_) => (env::var("HOMEBREW_PREFIX").into_iter().chain(HOMEBREW.map(String::from)))
            .map(|prefix| Path::new(&prefix).join("opt/openblas/lib"))
            .filter(|folder| folder.is_dir())
            .collect(),
    };
    let folders = folders.iter().map(|folder| format!("-L{}", folder.display()));
    folders.chain(["-lopenblas".into()]).collect()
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

/// rustc has the linker drop each library that lorads does not call itself. But MKL's interface
/// library needs its other two without saying so. This argument keeps them all.
fn keep_all(flags: &[String]) -> Option<String> {
    let names = flags.iter().filter_map(|flag| flag.strip_prefix("-l"));
    let names: Vec<_> = names.map(|name| name.replace("dylib:+verbatim=", ":")).collect();
    (names.len() > 1 && !is_apple())
        .then(|| format!("-Wl,--push-state,--no-as-needed,-l{},--pop-state", names.join(",-l")))
}

/// Links `source` as the library itself will be linked. The error is what the linker said.
fn link(source: &str, flags: &[String]) -> Result<PathBuf, String> {
    let program = Path::new(&variable("OUT_DIR")).join("probe");
    let file = program.with_extension("rs");
    fs::write(&file, source).map_err(|error| error.to_string())?;
    let mut rustc = Command::new(variable("RUSTC"));
    rustc.arg(file).arg("-o").arg(&program).args(["--target", &variable("TARGET")]);
    rustc.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    rustc.args(variable("CARGO_ENCODED_RUSTFLAGS").split('\x1f').filter(|flag| !flag.is_empty()));
    rustc.args(keep_all(flags).map(|argument| format!("-Clink-arg={argument}")));
    let output = rustc.args(flags).output().map_err(|error| error.to_string())?;
    if output.status.success() {
        return Ok(program);
    }
    let said = String::from_utf8_lossy(&output.stderr);
    let names_a_cause =
        |line: &&str| ["find", "found", "undefined "].iter().any(|w| line.contains(w));
    Err(said.lines().filter(names_a_cause).map(str::trim).collect::<Vec<_>>().join("\n"))
}

/// Runs `program` on the libraries that it was linked with, unless it is for another machine.
fn run(program: &Path, flags: &[String]) -> Result<(), String> {
    if variable("HOST") != variable("TARGET") {
        return Ok(());
    }
    let search = if is_apple() { "DYLD_FALLBACK_LIBRARY_PATH" } else { "LD_LIBRARY_PATH" };
    let inherited = variable(search);
    let folders = flags.iter().filter_map(|flag| flag.strip_prefix("-L")).chain([&*inherited]);
    let folders = folders.filter(|folder| !folder.is_empty()).collect::<Vec<_>>().join(":");
    let output = Command::new(program).env(search, folders).output().map_err(|e| e.to_string())?;
    output
        .status
        .success()
        .then_some(())
        .ok_or_else(|| String::from_utf8_lossy(&output.stderr).into())
}
