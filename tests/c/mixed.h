/* A problem with two semidefinite blocks and an LP part, and a check of its optimality conditions
 * that owes nothing to the library:
 *
 *     minimise    2 X01 + <T,Y> + 2 x0 + 3 x1,  T = [2 -1 0; -1 2 -1; 0 -1 2],
 *     subject to  X00 = 4,  X11 = 9,  tr Y + x0 + x1 = 2,  x0 - x1 = 1/2,  2 Y02 = 0. */
#ifndef MIXED_H
#define MIXED_H

#include "expect.h"

#include <stdint.h>

enum { MIXED_M = 5, MIXED_BLOCKS = 3, MIXED_LP = 2, MIXED_ROOM = 9 };
#define MIXED_OPTIMUM (-9.5)

static const int64_t mixed_sizes[MIXED_BLOCKS] = {2, 3, -2};
static const double mixed_b[MIXED_M] = {4, 9, 2, 0.5, 0};

/* Sorted by matrix, with row <= column. */
static const struct MixedEntry {
    int matrix, block, row, column;
    double value;
} mixed_entries[] = {
    {0, 0, 0, 1, 1}, {0, 1, 0, 0, 2}, {0, 1, 0, 1, -1}, {0, 1, 1, 1, 2}, {0, 1, 1, 2, -1},
    {0, 1, 2, 2, 2}, {0, 2, 0, 0, 2}, {0, 2, 1, 1, 3},  {1, 0, 0, 0, 1}, {2, 0, 1, 1, 1},
    {3, 1, 0, 0, 1}, {3, 1, 1, 1, 1}, {3, 1, 2, 2, 1},  {3, 2, 0, 0, 1}, {3, 2, 1, 1, 1},
    {4, 2, 0, 0, 1}, {4, 2, 1, 1, -1}, {5, 1, 0, 2, 1},
};

/* Of a semidefinite block, only the places column * side + row with row >= column are read. */
typedef struct {
    double x[MIXED_BLOCKS][MIXED_ROOM], s[MIXED_BLOCKS][MIXED_ROOM], y[MIXED_M];
} MixedPoint;

/* Whether the block plus `shift` times the identity has a Cholesky factor. */
static inline bool is_in_cone(int size, const double *block, double shift) {
    double a[MIXED_ROOM];
    memcpy(a, block, sizeof a);
    for (int j = 0; j < abs(size); j++) {
        double pivot = a[size < 0 ? j : j * size + j] + shift;
        if (!(pivot > 0)) return false;
        for (int k = j + 1; k < size; k++) {
            for (int i = k; i < size; i++) {
                a[k * size + i] -= a[j * size + i] * a[j * size + k] / pivot;
            }
        }
    }
    return true;
}

/* The bounds are those that the default tolerance implies for this problem's norms. */
static inline void expect_mixed_optimum(const MixedPoint *point) {
    double inner[1 + MIXED_M] = {0}, slack[MIXED_BLOCKS][MIXED_ROOM] = {{0}}, dual = 0;
    for (size_t k = 0; k < COUNT(mixed_entries); k++) {
        struct MixedEntry e = mixed_entries[k];
        int place = e.block == MIXED_LP ? e.row : e.row * (int)mixed_sizes[e.block] + e.column;
        inner[e.matrix] += (e.row == e.column ? 1 : 2) * e.value * point->x[e.block][place];
        slack[e.block][place] += e.value * (e.matrix == 0 ? 1 : -point->y[e.matrix - 1]);
    }
    for (int i = 0; i < MIXED_M; i++) {
        EXPECT_NEAR(inner[1 + i], mixed_b[i], 1e-4);
        dual += mixed_b[i] * point->y[i];
    }
    for (int block = 0; block < MIXED_BLOCKS; block++) {
        int size = (int)mixed_sizes[block];
        for (int place = 0; place < (size < 0 ? -size : size * size); place++) {
            if (size > 0 && place % size < place / size) continue;
            EXPECT_NEAR(point->s[block][place], slack[block][place], 1e-12);
        }
        EXPECT(is_in_cone(size, point->x[block], 1e-10));
        EXPECT(is_in_cone(size, point->s[block], 1.8e-4));
    }
    EXPECT_NEAR(inner[0], dual, 2.1e-4);
    EXPECT_NEAR(inner[0], MIXED_OPTIMUM, 5e-4);
}

#endif
