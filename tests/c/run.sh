#!/usr/bin/env bash
# Installs the C package as the manual says, moves it, and tests it as its users would.
# Needs what `scripts/setup --tests` installs.
set -Eeuo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
trap 'echo "tests/c/run.sh: line $LINENO failed" >&2' ERR

export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target}
CMAKE_BUILD_PARALLEL_LEVEL=$(nproc)
export CMAKE_BUILD_PARALLEL_LEVEL
strict="-Wall -Wextra -Wpedantic -Werror"
petersen=$root/examples/petersen-theta.dat-s

# step NAME COMMAND...: shows the command's output only if it fails.
step() {
    echo "[${SECONDS}s] $1"
    "${@:2}" >"$scratch/log" 2>&1 &
    wait $! || { cat "$scratch/log" && echo "FAILED: $1" >&2 && exit 1; }
}

# prints WORDS COMMAND...
prints() {
    "${@:2}" | tee "$scratch/output"
    grep -qF -- "$1" "$scratch/output"
}

exports() { nm -D --defined-only "$1" | awk '{ print $3 }' | sort; }

# The manual's commands run in a copy. It keeps the files' times, so cargo has nothing to compile.
copy_checkout() {
    (cd "$root" && cargo fetch --locked && cargo build --release --locked)
    cp -a "$root"/{Cargo.*,build.rs,CMakeLists.txt,LICENSE,README.md} .
    for folder in "$root"/*/; do
        [[ ${folder#"$root"/} =~ ^(target|build|fuzz) ]] || cp -a "$folder" .
    done
    mkdir fuzz
    cp "$root"/fuzz/{Cargo.toml,*.rs} fuzz
    git init --quiet --initial-branch=main
    git add .
    git -c user.name=test -c user.email=test@localhost -c commit.gpgsign=false commit -qm copy
}

# Cargo must choose the package. Asking for a binary that it lacks then saves the compilation.
install_from_git() {
    if cargo install --locked --git "file://$PWD" --root "$PREFIX" --bin absent 2>&1 |
        tee "$scratch/output"; then return 1; fi
    grep -q "Installing lorads v" "$scratch/output"
}

build_in_other_ways() {
    mkdir "$scratch/builds"
    cd "$scratch/builds"
    "$root/tests/c/builds.sh"
}

follow_install_page() {
    # Another BLAS means another compilation, which must not replace the checkout's. It is kept
    # short: the dependencies are copied, and the crate is not optimised.
    mkdir -p app/cargo/release app/.cargo
    tar -C "$CARGO_TARGET_DIR/release" -c --format=posix --exclude='*lorads*' .fingerprint build deps |
        tar -C app/cargo/release -x
    echo 'profile.release.package.lorads.opt-level = 0' >app/.cargo/config.toml
    # shellcheck disable=SC2317 # The page's commands call it.
    cmake() {
        if [[ $* == *app/build* ]]; then
            CARGO_TARGET_DIR=$PWD/app/cargo command cmake "$@"
        else
            command cmake "$@"
        fi
    }
    export -f cmake
    "$root/tests/c/manual.sh" docs/install.md
}

check_what_the_install_page_made() {
    diff <(cd "stage$PREFIX" && find . | sort) <(cd "$PREFIX" && find . ! -name '.crates*' | sort)
    tar -C packages -xf packages/lorads-*.tar.gz
    prints "Status: optimal" packages/lorads-*/bin/lorads "$petersen"
    prints "optimal, objective -4.0000" app/build/app "$petersen"
    prints "[libblas.so.3]" readelf -d app/build/_deps/lorads-build/lib/liblorads.so
    cp Cargo.lock rust-app
    prints rayon cargo tree --manifest-path rust-app/Cargo.toml --edges normal
    if grep -E 'plotters|serde_json' "$scratch/output"; then return 1; fi
    prints src/lib.rs cargo package --list --allow-dirty
    if grep -E '^(tests|compat|matlab|c_examples|cmake|fuzz)/' "$scratch/output"; then return 1; fi
}

follow_matlab_page() {
    cmake -S . -B build -DCMAKE_C_FLAGS="$strict"
    "$root/tests/c/manual.sh" docs/matlab.md
}

check_abi() {
    local header=$PREFIX/include/lorads.h library=$PREFIX/lib/liblorads.so width
    "$root/tests/c/abi.sh" "$header" | diff "$root/tests/c/abi.txt" -
    grep -oE 'lorads_[a-z_]+\(' "$root/tests/c/abi.txt" | tr -d '(' | sort >"$scratch/functions"
    exports "$library" | diff "$scratch/functions" -
    prints "soname: [liblorads.so.0]" readelf -d "$library"
    for width in 32 64; do
        sed -nE 's/^[a-z_]+ ([A-Za-z_]+)\(.*/\1/p' "$PREFIX/include/lorads/compat/lorads_compat.h" |
            sort | diff - <(exports "$PREFIX/lib/liblorads_compat$width.so")
    done
    # shellcheck disable=SC2086 # $strict is a list of flags.
    cc -std=c99 $strict -fsyntax-only "$header" && c++ -std=c++17 $strict -fsyntax-only -xc++ "$header"
}

# build FOLDER: a separate CMake project against the prefix.
build() {
    cmake -S "$1" -B "$scratch/${1##*/}" -DCMAKE_PREFIX_PATH="$PREFIX" -DCMAKE_C_FLAGS="-g $strict" \
        -DCMAKE_CXX_FLAGS="$strict"
    cmake --build "$scratch/${1##*/}"
}

run_examples() {
    local nearest="optimal, off-diagonals 0.7607 0.7607 0.1573, distance 0.5278"
    build "$PREFIX/share/doc/lorads/c_examples"
    cd "$scratch/c_examples"
    prints "optimal, objective -4.0000" ./solve_file "$petersen"
    prints "optimal, objective -4.0000" ./solve_file_static "$petersen"
    if ldd solve_file_static | grep liblorads; then return 1; fi
    prints "pdOPT" "$PREFIX/lib/lorads/sdpa/sdpa" "$petersen" petersen.out
    prints "a cut of" ./max_cut
    prints "from the last solution" ./warm_start
    prints "interrupted after" ./stop_early
    prints "least squares: $nearest" ./nearest_correlation
    prints "callback: $nearest" ./nearest_correlation
    prints "optimal, distance 2.0616 at (2.000, 0.500)" ./conic
    prints "theta = 2.236" ./raii

    local flags
    flags=$(PKG_CONFIG_PATH=$PREFIX/lib/pkgconfig pkg-config --static --cflags --libs lorads)
    # shellcheck disable=SC2086 # A list of flags.
    cc "$root/c_examples/solve_file.c" ${flags/-llorads/-l:liblorads.a} -o by_pkg_config
    prints "optimal, objective -4.0000" ./by_pkg_config "$petersen"
    # shellcheck disable=SC2086 # A list of flags.
    cc -static "$root/c_examples/solve_file.c" $flags -o all_static
    prints "optimal, objective -4.0000" ./all_static "$petersen"

    prints "MiB more was wanted" bash -c 'ulimit -v 600000
        (echo 2000000000 1 1; yes 1 1 1 1) | OPENBLAS_NUM_THREADS=1 ./solve_file /dev/stdin 2>&1
        [ $? = 1 ]'
}

run_tests() {
    build "$root/tests/c"
    cd "$scratch/c"
    # Every function is called rightly, and every one that takes an argument is called wrongly.
    calls() { nm -u "$@" | grep -oE 'lorads_[a-z_]+' | sort -u; }
    calls loading params results restarts control losses cones convex hermitian |
        diff "$scratch/functions" -
    calls misuse | diff <(grep -vx lorads_version "$scratch/functions") -
    # An OpenBLAS that was named, and not found by the build, is known and held as well.
    LD_LIBRARY_PATH=$scratch/checkout/app/build/_deps/lorads-build/lib LORADS_KERNELS=system \
        ./blas "dense kernels: OpenBLAS" threads
    ctest --parallel "$CMAKE_BUILD_PARALLEL_LEVEL" --output-on-failure --no-tests=error
}

follow_other_pages() {
    prints "optimal: X(0,1) = -6.00" "$root/tests/c/manual.sh" docs/c.md
    "$root/tests/c/manual.sh" docs/migrating.md
}

mkdir "$scratch/checkout"
cd "$scratch/checkout"
export PREFIX=$scratch/installed
step "build and copy the checkout" copy_checkout
step "cargo install --git" install_from_git
export CARGO_NET_OFFLINE=true
step "other libraries and machines" build_in_other_ways
step "docs/install.md" follow_install_page
step "DESTDIR, CPack, FetchContent, another BLAS and the crate" check_what_the_install_page_made
step "docs/matlab.md" follow_matlab_page

rm -rf build
mv "$PREFIX" "$scratch/moved"
PREFIX=$scratch/moved
step "the ABI and the header" check_abi
step "the examples" run_examples
step "docs/c.md and docs/migrating.md" follow_other_pages
step "the API, the original's ABI and Octave" run_tests
tail -n 3 "$scratch/log"
echo "[${SECONDS}s] the C package passed"
