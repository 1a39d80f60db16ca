#!/usr/bin/env bash
# manual.sh PAGE: runs a page's samples, in order, in the current folder.
#
# A sample whose first line is a comment with a file name becomes that file. Of the others, `sh` is
# run, `c` is run as statements with a `solver` that holds a problem, and `matlab` is run by Octave.
set -euo pipefail
page=$1
samples=$(mktemp -d)
trap 'rm -rf "$samples"' EXIT

awk -v folder="$samples" '
    /^```/ { file = file ? "" : sprintf("%s/%03d.%s", folder, ++count, substr($0, 4)); next }
    file { print > file }' "$page"

run_statements() {
    cat >statements.c <<END
#include <lorads.h>
#include <stdio.h>
#include <stdlib.h>
int main(void) {
    LoradsSolver *solver = lorads_create();
    if (lorads_load_sdpa(solver, "examples/petersen-theta.dat-s") || lorads_solve(solver)) return 1;
    $(cat "$1")
    return *lorads_last_error(solver) != '\0';
}
END
    cc -std=c99 -Wall -Wextra -Werror statements.c -I"$PREFIX/include" -L"$PREFIX/lib" -llorads \
        -Wl,-rpath,"$PREFIX/lib" -o statements
    ./statements
}

for sample in "$samples"/*; do
    name=$(sed -nE '1s,^(#|/\*) ([A-Za-z_/]+\.[a-z]+)( \*/)?$,\2,p' "$sample")
    echo "--- $page, sample ${sample##*/}"
    if [[ -n $name ]]; then
        install -D -m 644 "$sample" "$name"
        continue
    fi
    case $sample in
    *.sh) bash -euo pipefail "$sample" ;;
    *.c) run_statements "$sample" ;;
    *.matlab) octave-cli --norc --no-history --path "$PREFIX/lib/lorads/matlab" "$sample" ;;
    *) echo "$page: nothing runs this kind of sample" >&2 && exit 1 ;;
    esac
done
