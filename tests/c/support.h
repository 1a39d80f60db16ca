/* What the tests of lorads.h share. The macros use the variable `solver`. */
#ifndef SUPPORT_H
#define SUPPORT_H

#include "../../c_examples/example.h"
#include "mixed.h"

#define OK(call) ((call) == LORADS_OK ? (void)0 : FAIL("%s: %s", #call, lorads_last_error(solver)))

/* The call fails with LORADS_ERROR_kind, and its message holds `words`. */
#define REFUSED(call, kind, words)                                                                 \
    ((call) == LORADS_ERROR_##kind && strstr(lorads_last_error(solver), words)                     \
         ? (void)0                                                                                 \
         : FAIL("%s: wanted %s with \"%s\"; the last error is \"%s\"", #call, #kind, words,        \
                lorads_last_error(solver)))

/* Solves, expects LORADS_STATUS_status, and gives the LoradsInfo. */
#define SOLVE(status) solve_expecting(solver, LORADS_STATUS_##status, __FILE__, __LINE__)

static inline LoradsInfo solve_expecting(LoradsSolver *solver, LoradsStatus status,
                                         const char *file, int line) {
    LoradsInfo info;
    if (lorads_solve(solver)) FAIL("from %s:%d: %s", file, line, lorads_last_error(solver));
    OK(lorads_get_info(solver, &info, sizeof info));
    if (info.status != status) FAIL("from %s:%d: %s", file, line, lorads_status_text(info.status));
    return info;
}

static inline void load_mixed(LoradsSolver *solver) {
    OK(lorads_new_problem(solver, MIXED_BLOCKS, mixed_sizes, MIXED_M, mixed_b));
    for (size_t k = 0; k < COUNT(mixed_entries); k++) {
        struct MixedEntry e = mixed_entries[k];
        OK(lorads_add_entry(solver, e.matrix, e.block, e.row, e.column, e.value));
    }
}

static inline MixedPoint mixed_point(const LoradsSolver *solver) {
    MixedPoint point = {0};
    OK(lorads_get_y(solver, point.y, MIXED_M));
    for (int block = 0; block < MIXED_BLOCKS; block++) {
        OK(lorads_get_x_block(solver, block, point.x[block], MIXED_ROOM));
        OK(lorads_get_s_block(solver, block, point.s[block], MIXED_ROOM));
    }
    return point;
}

static inline LoradsInfo solve_mixed(LoradsSolver *solver) {
    LoradsInfo info = SOLVE(OPTIMAL);
    MixedPoint point = mixed_point(solver);
    expect_mixed_optimum(&point);
    return info;
}

/* The FNV-1a hash of the bits of y and of the first block's factor. */
static inline uint64_t fingerprint(const LoradsSolver *solver) {
    LoradsProblemInfo problem;
    int64_t side, rank;
    OK(lorads_get_problem_info(solver, &problem, sizeof problem));
    OK(lorads_get_block_size(solver, 0, &side));
    OK(lorads_get_rank(solver, 0, &rank));
    size_t m = (size_t)problem.constraints, count = m + (size_t)(side * rank);
    double *values = malloc(count * sizeof *values);
    OK(lorads_get_y(solver, values, m));
    OK(lorads_get_factor(solver, 0, values + m, count - m));
    uint64_t hash = 14695981039346656037u;
    for (size_t k = 0; k < count * sizeof *values; k++) {
        hash = (hash ^ ((unsigned char *)values)[k]) * 1099511628211u;
    }
    free(values);
    return hash;
}

enum { LOG_ROOM = 1 << 16 };

/* A log callback that appends to a string of LOG_ROOM bytes. */
static inline void keep_line(const char *line, void *log) {
    EXPECT(!strchr(line, '\n'));
    size_t used = strlen(log);
    snprintf((char *)log + used, LOG_ROOM - used, "%s\n", line);
}

/* Runs each test on a new solver. */
typedef void Test(LoradsSolver *solver);
#define RUN_TESTS(...)                                                                             \
    int main(void) {                                                                               \
        Test *tests[] = {__VA_ARGS__};                                                             \
        for (size_t k = 0; k < COUNT(tests); k++) {                                                \
            LoradsSolver *solver = lorads_create();                                                \
            EXPECT(solver);                                                                        \
            tests[k](solver);                                                                      \
            lorads_destroy(solver);                                                                \
        }                                                                                          \
        return 0;                                                                                  \
    }

#endif
