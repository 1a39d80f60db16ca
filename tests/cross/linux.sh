#!/usr/bin/env bash
# The packages for x86-64 Linux.
source tests/cross/support

needs_only_the_c_library() {
    prints "manylinux_${glibc/./_}_x86_64" auditwheel show "$root/dist/lorads-$version"-*linux*x86_64.whl
    readelf -d prefix/bin/lorads prefix/lib/liblorads.so | grep NEEDED >needed
    if grep -vE '\[(lib(c|m|dl|pthread|rt|util)|ld-linux-x86-64)\.so' needed; then return 1; fi
}

step "the packages" package x86_64-unknown-linux-gnu Linux-x86_64.tar.gz
step "auditwheel, and no BLAS" needs_only_the_c_library
step "a fresh environment" "$root/scripts/try-packages"
