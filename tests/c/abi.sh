#!/usr/bin/env bash
# abi.sh HEADER: prints all that a compiled program relies on. run.sh compares it with abi.txt.
# A release may add lines to that file and raise a struct's size, but change nothing else.
set -euo pipefail
header=$1
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Functions and callback types, one a line.
awk '/^(Lorads|void|const|int).*lorads_[a-z_]+\(|^typedef .*\(\*/ { open = 1 }
     open { sub(/^ +/, " "); printf "%s", $0; if (/;$/) { print ""; open = 0 } }' "$header"

awk 'BEGIN { print "#include <stdio.h>\nint main(void) {" }
     function show(name, value) { printf "printf(\"%s %%zu\\n\", (size_t)(%s));\n", name, value }
     /^enum / { show("sizeof " $2, "sizeof(" $2 ")") }
     /^    LORADS_/ { show($1, $1) }
     /^typedef struct \{/ { fields = 0; open = 1; next }
     open && /^}/ {
         type = substr($2, 1, length($2) - 1)
         show("sizeof " type, "sizeof(" type ")")
         for (k = 1; k <= fields; k++) {
             name = field[k]; sub(/\[.*/, "", name); sub(/.*[ *]/, "", name)
             show(type ": " field[k] " at", "offsetof(" type ", " name ")")
         }
         open = 0
     }
     open && $1 != "///" { field[++fields] = substr($0, 5, length($0) - 5) }
     END { print "}" }' "$header" >"$scratch/layout.c"
cc -include "$header" "$scratch/layout.c" -o "$scratch/layout"
"$scratch/layout"
