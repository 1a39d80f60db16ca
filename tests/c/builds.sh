#!/usr/bin/env bash
# Builds with other libraries and for other machines, in the current folder. Stand-ins play those
# libraries, the crate and cargo, so that the solver is not compiled again.
set -Eeuo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
trap 'echo "tests/c/builds.sh: line $LINENO failed" >&2' ERR
unset LORADS_BLAS_LIBS CARGO_BUILD_TARGET
export CARGO_TARGET_DIR=$PWD/target LD_LIBRARY_PATH=$PWD/lib

# library NAME SOURCE
library() { cc -shared -fPIC -Wl,-soname,"lib$1.so" -o "lib/lib$1.so" -xc - <<<"$2"; }

# holds WORDS COMMAND...: the command's output holds them, whether or not it succeeds.
holds() {
    "${@:2}" >output 2>&1 || true
    grep -qF -- "$1" output || { cat output && echo "no '$1' from ${*:2}" >&2 && exit 1; }
}

mkdir -p lib crate/src brew/opt/openblas/lib
routines='void dgemm_(void) {} void dstedc_(void) {} void dpotrf_(char *u, int *n, double *a, int *l,'
library wide "$routines long long *info) { *info = 0; }"
library brewed "$routines int *info) { *info = 0; }"
cp lib/libbrewed.so brew/opt/openblas/lib/libopenblas.so
# As with MKL, the library that is called needs another without saying so.
library core 'int core(void) { return 0; }'
library interface "int core(void); $routines int *info) { *info = core(); }"
split="-L$PWD/lib -linterface -lcore"
homebrew=(env PKG_CONFIG_LIBDIR=/nowhere HOMEBREW_PREFIX="$PWD/brew")

cp "$root"/{build.rs,Cargo.lock} crate
cat >crate/Cargo.toml <<END
package = { name = "stand-in", edition = "2024" }
features = { openblas = [] }
build-dependencies = { pkg-config = "0.3" }
workspace = {}
END
cat >crate/src/main.rs <<END
unsafe extern "C" { fn dpotrf_(); }
fn main() {
    #[cfg(system_blas)]
    std::hint::black_box(dpotrf_ as *const ());
    println!("BLAS {}, OpenBLAS {}", cfg!(system_blas), cfg!(openblas_linked));
}
END
run=(cargo run --offline --quiet --manifest-path crate/Cargo.toml)
holds "BLAS false" "${run[@]}"
holds "BLAS false" env LORADS_BLAS_LIBS=none "${run[@]}"
holds "BLAS true, OpenBLAS true" env LORADS_BLAS_LIBS=-lopenblas "${run[@]}"
holds "BLAS true, OpenBLAS false" env LORADS_BLAS_LIBS="$split" "${run[@]}"
holds "its integers have 64 bits" env LORADS_BLAS_LIBS="$PWD/lib/libwide.so" "${run[@]}"
holds "does not link" env LORADS_BLAS_LIBS=-labsent "${run[@]}"
holds "BLAS true" "${homebrew[@]}" "${run[@]}" --features openblas
holds "[libbrewed.so]" readelf -d target/debug/stand-in

# It writes how it was called into the files that cargo would make.
cat >cargo <<'END'
#!/usr/bin/env bash
called="$* blas=${LORADS_BLAS_LIBS-} linker=${CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER-}"
target=${CARGO_BUILD_TARGET-}
[[ $* =~ --target\ ([^ ]+) ]] && target=${BASH_REMATCH[1]}
mkdir -p "$CARGO_TARGET_DIR/$target/release" && cd "$_" || exit
echo "$called" | tee lorads liblorads.so liblorads.a
END
chmod +x cargo

# by_cmake WORDS COMMAND...: once it has configured a build, cargo is called with WORDS.
by_cmake() {
    rm -rf build
    "${@:2}" -S "$root" -B build -DLORADS_CARGO="$PWD/cargo" -DLORADS_COMPAT=OFF \
        -DLORADS_NOTICES="$root/LICENSE"
    CARGO_BUILD_TARGET=set-too-late cmake --build build
    holds "$1" cat build/lib/liblorads.so
}
by_cmake "--target wanted blas= " env CARGO_BUILD_TARGET=wanted cmake
by_cmake "--no-default-features --target aarch64-unknown-linux-gnu blas=none linker=/" \
    cmake -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DLORADS_BLAS_LIBS=none
holds "Libs.private: -lm " cat build/lorads.pc
by_cmake "blas=-L$PWD/brew/opt/openblas/lib -lopenblas" "${homebrew[@]}" cmake
by_cmake "blas=$split" cmake -DLORADS_BLAS_LIBS="$split"
holds "--no-as-needed $split" cat build/lorads.pc
