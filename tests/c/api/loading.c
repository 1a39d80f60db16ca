/* Every way to give a solver its problem, and to read it back. */
#include "../support.h"

enum { ENTRIES = COUNT(mixed_entries) };

static LoradsCode load_text(LoradsSolver *solver, const char *text) {
    return lorads_load_sdpa_text(solver, text, strlen(text));
}

static void expect_mixed_problem(const LoradsSolver *solver) {
    LoradsProblemInfo info;
    double b[MIXED_M], values[ENTRIES];
    OK(lorads_get_problem_info(solver, &info, sizeof info));
    EXPECT(info.constraints == MIXED_M && info.blocks == MIXED_BLOCKS);
    EXPECT(info.samples == 0 && info.nonzeros == ENTRIES);
    EXPECT(info.rhs_norms[0] == 15.5 && info.rhs_norms[2] == 9);
    EXPECT(info.cost_norms[0] == 17 && info.cost_norms[2] == 3);
    EXPECT_NEAR(info.cost_norms[1], sqrt(31), 1e-14);
    OK(lorads_get_rhs(solver, b, MIXED_M));
    EXPECT(memcmp(b, mixed_b, sizeof b) == 0);
    for (int block = 0; block < MIXED_BLOCKS; block++) {
        int64_t size, count, seen = 0, matrices[ENTRIES], rows[ENTRIES], columns[ENTRIES];
        OK(lorads_get_block_size(solver, block, &size));
        OK(lorads_get_entry_count(solver, block, &count));
        OK(lorads_get_entries(solver, block, matrices, rows, columns, values, ENTRIES));
        for (const struct MixedEntry *e = mixed_entries; e < mixed_entries + ENTRIES; e++) {
            if (e->block != block) continue;
            EXPECT(matrices[seen] == e->matrix && values[seen] == e->value);
            EXPECT(rows[seen] == e->row && columns[seen++] == e->column);
        }
        EXPECT(size == mixed_sizes[block] && count == seen);
    }
}

static void bulk_entries_are_copied_in_any_order_and_add_up(LoradsSolver *solver) {
    int64_t places[4][ENTRIES];
    double halves[ENTRIES];
    for (int k = 0; k < ENTRIES; k++) {
        struct MixedEntry e = mixed_entries[ENTRIES - 1 - k];
        places[0][k] = e.matrix, places[1][k] = e.block;
        places[2][k] = e.row, places[3][k] = e.column;
        halves[k] = e.value / 2;
    }
    OK(lorads_new_problem(solver, MIXED_BLOCKS, mixed_sizes, MIXED_M, mixed_b));
    OK(lorads_add_entries(solver, ENTRIES, places[0], places[1], places[2], places[3], halves));
    OK(lorads_add_entries(solver, ENTRIES, places[0], places[1], places[3], places[2], halves));
    OK(lorads_add_entries(solver, 0, NULL, NULL, NULL, NULL, NULL));

    places[3][7] = 99;
    REFUSED(lorads_add_entries(solver, ENTRIES, places[0], places[1], places[2], places[3], halves),
            DATA, "entry 7: position");
    memset(halves, 0, sizeof halves);
    expect_mixed_problem(solver);
    solve_mixed(solver);
}

static void a_written_problem_reads_back(LoradsSolver *solver) {
    const char *path = "a \"problem\" \xff.dat-s";
    load_mixed(solver);
    OK(lorads_write_sdpa(solver, path));
    load_max_cut(solver, 10);
    OK(lorads_load_sdpa(solver, path));
    expect_mixed_problem(solver);

    REFUSED(lorads_load_sdpa(solver, "missing.dat-s"), IO, "missing.dat-s");
    REFUSED(load_text(solver, "1\n1\n2\n1\n0 1 1 oops 1\n"), FORMAT, "line 5");
    expect_mixed_problem(solver);
}

static void text_has_the_opposite_sign_and_can_be_added_to(LoradsSolver *solver) {
    const char text[] = "1\n1\n1\n4\n0 1 1 1 3\n1 1 1 1 1\nbeyond the length";
    OK(lorads_load_sdpa_text(solver, text, (size_t)(strstr(text, "beyond") - text)));
    EXPECT_NEAR(SOLVE(OPTIMAL).primal_objective, -12, 1e-3);
    OK(lorads_add_entry(solver, 0, 0, 0, 0, 5));
    EXPECT_NEAR(SOLVE(OPTIMAL).primal_objective, 8, 1e-3);
}

static void repeats_in_a_file_follow_the_rule(LoradsSolver *solver) {
    const char *text = "1\n1\n1\n1\n0 1 1 1 -3\n0 1 1 1 -4\n1 1 1 1 1\n";
    REFUSED(load_text(solver, text), FORMAT, "duplicates");
    OK(lorads_set_duplicates(solver, LORADS_DUPLICATES_SUM));
    OK(load_text(solver, text));
    EXPECT_NEAR(SOLVE(OPTIMAL).primal_objective, 7, 1e-3);
    OK(lorads_set_duplicates(solver, LORADS_DUPLICATES_LAST));
    OK(load_text(solver, text));
    EXPECT_NEAR(SOLVE(OPTIMAL).primal_objective, 4, 1e-3);
}

static void warnings_reach_the_log(LoradsSolver *solver) {
    char log[LOG_ROOM] = "";
    OK(lorads_set_log_callback(solver, keep_line, log));
    OK(load_text(solver, "1\n1\n2\n1\n0 1 1 2 1\n0 1 2 1 1\n1 1 1 1 1\n"));
    EXPECT(strstr(log, "warning: ") && strstr(log, "triangle"));
}

/* Minimise <uu' - 2 vv', X> with <uu' + vv' + ww', X> = 9, for orthogonal u, v, w of length 3. */
static void low_rank_terms_act_as_their_matrices(LoradsSolver *solver) {
    const int64_t side = 3, row = 0, column = 2;
    const double b = 9, cost[] = {1, -2}, ones[] = {1, 1, 1}, bad[] = {1, NAN};
    const double vectors[] = {1, 2, 2, 2, 1, -2, 2, -2, 1};
    OK(lorads_new_problem(solver, 1, &side, 1, &b));
    OK(lorads_add_low_rank(solver, 0, 0, 2, cost, vectors, 6));
    OK(lorads_add_low_rank(solver, 1, 0, 3, ones, vectors, 9));
    REFUSED(lorads_add_low_rank(solver, 1, 0, 2, bad, vectors, 6), DATA, "term 1");
    OK(lorads_write_sdpa(solver, "expanded.dat-s"));
    for (int expanded = 0; expanded < 2; expanded++) {
        double dense[9], entry;
        if (expanded) OK(lorads_load_sdpa(solver, "expanded.dat-s"));
        EXPECT_NEAR(SOLVE(OPTIMAL).primal_objective, -18, 1e-3);
        OK(lorads_get_s_block(solver, 0, dense, 9));
        OK(lorads_get_s_entries(solver, 0, 1, &row, &column, &entry, 1));
        EXPECT_NEAR(entry, 10, 1e-12);
        EXPECT_NEAR(dense[2], 10, 1e-12);
    }
}

static void a_problem_may_have_no_constraints(LoradsSolver *solver) {
    const int64_t size = -1;
    OK(lorads_new_problem(solver, 1, &size, 0, NULL));
    OK(lorads_add_entry(solver, 0, 0, 0, 0, 1));
    EXPECT_NEAR(SOLVE(OPTIMAL).primal_objective, 0, 1e-4);
    OK(lorads_get_y(solver, NULL, 0));
}

static void entries_that_overflow_discard_the_problem(LoradsSolver *solver) {
    load_mixed(solver);
    for (int k = 0; k < 2; k++) OK(lorads_add_entry(solver, 1, 0, 0, 1, 1e308));
    REFUSED(lorads_solve(solver), DATA, "discarded");
    REFUSED(lorads_solve(solver), STATE, "no problem");
    load_mixed(solver);
    solve_mixed(solver);
}

RUN_TESTS(bulk_entries_are_copied_in_any_order_and_add_up, a_written_problem_reads_back,
          text_has_the_opposite_sign_and_can_be_added_to, repeats_in_a_file_follow_the_rule,
          warnings_reach_the_log, low_rank_terms_act_as_their_matrices,
          a_problem_may_have_no_constraints, entries_that_overflow_discard_the_problem)
