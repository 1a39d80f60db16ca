#!/usr/bin/env bash
# Builds lorads-mpi as debug/lorads-mpi in cargo's folder, over the release build's library.
#
# `cargo build --features mpi` would compile faer and the library once more, which takes minutes.
# No line of the library depends on the feature, so only the mpi crate and the command are compiled.
set -euo pipefail
cd "$(dirname "$0")/../.."
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}
if grep -rn 'feature = "mpi"' src build.rs; then exit 1; fi
cargo tree --locked --features mpi --depth 1 --edges normal --prefix none | grep '^mpi v'

flags=(-D warnings -L "dependency=$CARGO_TARGET_DIR/release/deps")
built=$(cargo build --release --locked --message-format json-render-diagnostics)
for crate in lorads libc plotters serde_json strsim; do
    flags+=(--extern "$crate=$(grep -oE "[^\"]*/lib$crate(-[0-9a-f]+)?\.rlib" <<<"$built")")
done

package=$CARGO_TARGET_DIR/mpi
mkdir -p "$package"
cp Cargo.lock "$package"
cat >"$package/Cargo.toml" <<END
package = { name = "lorads-mpi", edition = "2024" }
bin = [{ name = "lorads-mpi", path = '$PWD/$(grep -o 'src/.*mpi_main.rs' Cargo.toml)' }]
profile.dev.debug = false
[workspace]
[dependencies]
$(sed -n 's/^\(mpi = {.*\), optional = true/\1/p' Cargo.toml)
END
# Cargo does not know of the library, and so not when it has changed.
cargo clean --quiet --manifest-path "$package/Cargo.toml" --package lorads-mpi
RUSTC_WORKSPACE_WRAPPER=$(command -v clippy-driver || true) \
    cargo rustc --manifest-path "$package/Cargo.toml" -- "${flags[@]}"
