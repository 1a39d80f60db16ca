#!/usr/bin/env bash
# Windows, under Wine.
source tests/cross/support
export WINEPREFIX=$cross/wine WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml=' LC_ALL=C.UTF-8
export WINEPATH=Z:$SCRATCH/prefix/bin
mingw=x86_64-w64-mingw32

prepare_wine() {
    wineboot --init
    local system=$WINEPREFIX/drive_c/windows/system32
    [[ -e $system/bcryptprimitives.dll ]] ||
        $mingw-gcc -shared "$root/tests/cross/random_bytes.c" -o "$system/bcryptprimitives.dll"
}

use_the_archive() {
    local name width
    c_examples Windows -DCMAKE_C_COMPILER=$mingw-gcc -DCMAKE_CXX_COMPILER=$mingw-g++
    for name in solve_file solve_file_static; do
        WINEPATH='' prints "optimal, objective -4.0000" wine examples/$name.exe "$petersen"
    done
    prints "callback: optimal, off-diagonals 0.7607" wine examples/nearest_correlation.exe
    for name in params results restarts losses cones; do
        c_test "$windows" $name.exe "$root/tests/c/api/$name.c" prefix/lib/liblorads.dll.a
        wine $name.exe
    done
    for width in INT32 UNIX_INT64; do
        compat_test "$windows" sequence.exe -D$width prefix/lib/liblorads{,_compat"${width: -2}"}.dll.a
        wine sequence.exe
    done
}

# MSVC itself is not to be had here. Clang and LLD take its flags, and follow its rules.
imitate_msvc() {
    local zig cl
    zig=$(python -c 'import ziglang; print(ziglang.__path__[0])')
    cl=("$zig/zig" clang --driver-mode=cl --target=x86_64-pc-windows-msvc /W4 /WX /Zl /GS- /c
        /imsvc "$zig/lib/include" /clang:-ffreestanding /Iprefix/include)
    "${cl[@]}" /TP /Foheader.obj prefix/include/lorads.h
    "${cl[@]}" /std:c11 /Focaller.obj -- "$root/tests/cross/msvc_caller.c"
    "$llvm/rust-lld" -flavor link /entry:start /subsystem:console /out:caller.exe caller.obj \
        prefix/lib/lorads.lib /usr/$mingw/lib/libkernel32.a
    cp "$petersen" Lovász.dat-s
    wine caller.exe
    (cd "$root" && cargo clippy --release --locked --target x86_64-pc-windows-msvc -- -D warnings)
}

use_the_wheel() {
    local home=$cross/windows-python
    if [[ ! -e $home/python.exe ]]; then
        micromamba create --quiet --yes --prefix "$home" --platform win-64 --override-channels \
            --channel conda-forge python=3.11
    fi
    python -m pip install --quiet --root-user-action ignore --no-compile --target site \
        --platform win_amd64 --python-version 3.11 --only-binary :all: \
        --constraint "$root/python/tests/requirements.txt" cvxpy "$root/dist/lorads-$version"-*win*.whl
    # NumPy needs more of the C library than Wine 8 has. This Python brings Microsoft's own.
    WINEPATH='' WINEDLLOVERRIDES="$WINEDLLOVERRIDES;ucrtbase=n" PYTHONPATH=site \
        prints "the wheel works" wine "$home/python.exe" "$root/tests/cross/use_wheel.py" </dev/null 2>&1 | cat
}

step "the packages" package "$windows" Windows-x86_64.zip
step "Wine" prepare_wine
step "C programs" use_the_archive
step "as MSVC would" imitate_msvc
step "the console and Ctrl-C" python "$root/tests/cross/console.py" wine prefix/bin/lorads.exe
step "solution files, both ways" exchange_solutions wine prefix/bin/lorads.exe
step "the wheel" use_the_wheel
step "the unit tests, the solver's, the files' and the command's" \
    emulate "$windows" wine --lib --test solver --test interior --test files --test cli
wineserver --wait
