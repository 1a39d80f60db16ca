//! include/lorads.h is what cbindgen makes of src/capi.

use std::path::Path;
use std::{env, fs};

fn version_macros() -> String {
    format!(
        "\n#define LORADS_VERSION_MAJOR {}\n#define LORADS_VERSION_MINOR {}\n\
         #define LORADS_VERSION_PATCH {}\n#define LORADS_VERSION \"{}\"",
        env!("CARGO_PKG_VERSION_MAJOR"),
        env!("CARGO_PKG_VERSION_MINOR"),
        env!("CARGO_PKG_VERSION_PATCH"),
        lorads::VERSION
    )
}

fn generated(root: &Path) -> String {
    let mut config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    config.after_includes = Some(version_macros());
    let builder = cbindgen::Builder::new().with_config(config);
    let mut text = Vec::new();
    builder.with_src(root.join("src/capi/mod.rs")).generate().unwrap().write(&mut text);
    String::from_utf8(text).unwrap()
}

#[test]
fn the_committed_header_is_current() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (path, wanted) = (root.join("include/lorads.h"), generated(root));
    if env::var_os("LORADS_WRITE_HEADER").is_some() {
        fs::write(&path, &wanted).unwrap();
    }
    assert!(
        fs::read_to_string(path).unwrap() == wanted,
        "include/lorads.h is stale: run LORADS_WRITE_HEADER=1 cargo test --test c_header"
    );
}
