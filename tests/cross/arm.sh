#!/usr/bin/env bash
# 64-bit ARM Linux, under qemu.
source tests/cross/support
arm=aarch64-unknown-linux-gnu
export QEMU_LD_PREFIX=/usr/aarch64-linux-gnu

use_the_archive() {
    # GCC and Clang would link an unwinder unasked.
    c_examples Linux -DCMAKE_C_COMPILER="$arm-cc" -DCMAKE_CXX_COMPILER="$arm-cc" \
        -DCMAKE_C_STANDARD_LIBRARIES=-lunwind
    prints "optimal, objective -4.0000" qemu-aarch64 examples/solve_file "$petersen"
    prints "optimal, objective -4.0000" qemu-aarch64 examples/solve_file_static "$petersen"
    compat_test $arm sequence -DINT32 -Lprefix/lib -llorads{,_compat32} -Wl,-rpath,"$PWD/prefix/lib"
    qemu-aarch64 sequence
}

step "the packages" package $arm Linux-aarch64.tar.gz
step "C programs" use_the_archive
step "solution files, both ways" exchange_solutions qemu-aarch64 prefix/bin/lorads
LORADS_BLAS_LIBS=none step "the unit tests and the solver's" \
    emulate $arm qemu-aarch64 --no-default-features --features cli --lib --test solver --test interior
