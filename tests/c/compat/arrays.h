/* The problem of mixed.h in the original's compressed columns. The includer defines lorads_int. */
#ifndef ARRAYS_H
#define ARRAYS_H

#include "../mixed.h"

typedef struct {
    lorads_int begin[MIXED_M + 2], index[COUNT(mixed_entries)];
    double value[COUNT(mixed_entries)];
} Arrays;

/* Within a column the indices descend, as callers need not sort them. */
static inline Arrays mixed_arrays(int block) {
    Arrays arrays = {{0}, {0}, {0}};
    int n = (int)mixed_sizes[block], count = 0;
    for (int matrix = 0; matrix <= MIXED_M; matrix++) {
        for (int k = COUNT(mixed_entries) - 1; k >= 0; k--) {
            struct MixedEntry e = mixed_entries[k];
            if (e.matrix != matrix || e.block != block) continue;
            arrays.index[count] = n < 0 ? e.row : e.row * (2 * n - e.row - 1) / 2 + e.column;
            arrays.value[count++] = e.value;
        }
        arrays.begin[matrix + 1] = count;
    }
    return arrays;
}

#endif
