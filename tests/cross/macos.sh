#!/usr/bin/env bash
# Nothing here can run a program for macOS. So its files are only linked and examined.
source tests/cross/support
accelerate=/System/Library/Frameworks/Accelerate.framework/Versions/A/Accelerate

# says WORDS FILE OPTION
says() { prints "$1" "$llvm/llvm-objdump" --macho "$3" "$2"; }

examine() {
    local target=$1 library=prefix/lib/liblorads.dylib file
    says @rpath/liblorads.0.dylib $library --dylib-id
    says @rpath/liblorads_compat64.0.dylib prefix/lib/liblorads_compat64.dylib --dylib-id
    says @loader_path prefix/lib/liblorads_compat64.dylib --rpaths
    python -m zipfile --extract "$root/dist/lorads-$version"-*macosx*"$2.whl" wheel
    cmp wheel/lorads/liblorads.dylib $library
    for file in $library prefix/bin/lorads; do
        says "minos $macos" "$file" --private-headers
        # Apple's processors run nothing that is unsigned.
        [[ $2 != arm64 ]] || grep -q LC_CODE_SIGNATURE output
        says $accelerate "$file" --dylibs-used
        if grep ^$'\t' output | grep -vE $'^\t(/usr/lib/|/System/|@rpath/liblorads)'; then return 1; fi
    done
    # Zig's linker exports Rust's own symbols too. On macOS they cannot clash with another library's.
    "$llvm/llvm-nm" --extern-only --defined-only -j $library | sed -n 's/^_lorads_/lorads_/p' | sort |
        diff - <(grep -oE 'lorads_[a-z_]+\(' "$root/tests/c/abi.txt" | tr -d '(' | sort)
    c_examples Darwin -DCMAKE_C_COMPILER="$target-cc" -DCMAKE_CXX_COMPILER="$target-cc" \
        -DCMAKE_INSTALL_NAME_TOOL=false -DCMAKE_PROJECT_INCLUDE="$root/scripts/cross/macos.cmake"
    says @rpath/liblorads.0.dylib examples/solve_file --dylibs-used
}

for processor in aarch64 x86_64; do
    name=${processor/aarch64/arm64}
    step "the packages for $name" package $processor-apple-darwin "Darwin-$name.tar.gz"
    step "their names, dependencies and exports" examine $processor-apple-darwin "$name"
done
