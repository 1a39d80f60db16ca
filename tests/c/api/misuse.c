/* Every function, called wrongly. Each refusal leaves the solver as it was. */
#include "../support.h"

static const int64_t zero[] = {0}, one[] = {1}, minus[] = {-1}, far[] = {INT64_MAX};
static const double ones[] = {1, 1, 1, 1, 1}, bad[] = {1, NAN, 1, 1, 1}, negative[] = {1, -1};
static const int64_t starts[] = {0, 1};
static const int32_t kind[] = {1}, no_kind[] = {99};
static LoradsBlockKind block_kind;
static int64_t whole[9];
static double real[9];
static LoradsStatus status;
static LoradsInfo info;
static LoradsPhaseInfo work;
static LoradsProblemInfo problem;
static LoradsParamInfo param;

static int constant_loss(size_t count, const double *samples, double *value, double *gradient,
                         void *user) {
    (void)samples, (void)user;
    memset(gradient, 0, count * sizeof *gradient);
    return (int)(*value = 0);
}

#define EXPECT_ALL(code, ...)                                                                      \
    do {                                                                                           \
        const LoradsCode codes[] = {__VA_ARGS__};                                                  \
        for (size_t k = 0; k < COUNT(codes); k++) {                                                \
            if (codes[k] != (code)) FAIL("call %zu gave %s", k, lorads_code_text(codes[k]));       \
        }                                                                                          \
    } while (0)

static void call_all_that_need_a_solution(LoradsSolver *s, LoradsCode code) {
    LoradsAccuracy accuracy;
    char notes[256];
    EXPECT_ALL(code, lorads_get_accuracy(s, &accuracy, sizeof accuracy),
               lorads_get_verification_notes(s, notes, sizeof notes),
               lorads_get_y_tails(s, real, 9), lorads_get_block_tails(s, 0, real, 9));
    EXPECT_ALL(code, lorads_get_status(s, &status), lorads_get_primal_objective(s, real),
               lorads_get_dual_objective(s, real), lorads_get_info(s, &info, sizeof info),
               lorads_get_phase_info(s, 0, &work, sizeof work), lorads_get_y(s, real, 9),
               lorads_get_rank(s, 0, whole), lorads_get_factor(s, 0, real, 9),
               lorads_get_x_block(s, 0, real, 9), lorads_get_s_block(s, 0, real, 9),
               lorads_get_x_entries(s, 0, 1, zero, zero, real, 9),
               lorads_get_s_entries(s, 0, 1, zero, zero, real, 9),
               lorads_write_solution(s, "unwritten"), lorads_log_summary(s),
               lorads_warm_start_last(s), lorads_get_cbf_variables(s, real, 9),
               lorads_get_conic_solution(s, &status, real, NULL, 0, NULL, NULL, 0),
               lorads_get_conic_bound_multipliers(s, real, real + 4, 4));
}

static void call_all_that_need_a_problem(LoradsSolver *s, LoradsCode code) {
    call_all_that_need_a_solution(s, code);
    EXPECT_ALL(code, lorads_add_entry(s, 0, 0, 0, 0, 1),
               lorads_add_entries(s, 1, zero, zero, zero, zero, ones),
               lorads_add_complex_entries(s, 1, zero, zero, zero, zero, ones),
               lorads_add_low_rank(s, 0, 0, 1, ones, ones, 2), lorads_set_rhs(s, ones, 5),
               lorads_set_cost(s, 1, zero, zero, zero, ones),
               lorads_set_least_squares(s, 1, ones, NULL),
               lorads_set_loss(s, 1, constant_loss, NULL),
               lorads_get_problem_info(s, &problem, sizeof problem),
               lorads_get_block_size(s, 0, whole), lorads_get_rhs(s, real, 9),
               lorads_get_entry_count(s, 0, whole),
               lorads_get_entries(s, 0, whole, whole + 3, whole + 6, real, 3),
               lorads_write_sdpa(s, "unwritten"), lorads_solve(s),
               lorads_warm_start_file(s, "unwritten"), lorads_warm_start_y(s, ones, 5),
               lorads_warm_start_block(s, 0, ones, 2), lorads_get_block_kind(s, 0, &block_kind),
               lorads_write_cbf(s, "unwritten"), lorads_warm_start_conic(s, ones, 1, ones, 1),
               lorads_warm_start_conic_x(s, ones, 1), lorads_warm_start_conic_y(s, ones, 1),
               lorads_set_conic_cost(s, ones, 1), lorads_set_conic_rhs(s, ones, 1),
               lorads_set_conic_matrix(s, 1, starts, zero, ones),
               lorads_set_conic_quadratic(s, 1, starts, zero, ones),
               lorads_set_conic_bounds(s, ones, ones, 1), lorads_get_exponents(s, 0, real, 9),
               lorads_get_exponent_count(s, 0, whole),
               lorads_add_bounds(s, 1, zero, zero, zero, ones, ones),
               lorads_report_objective_as(s, 0, 0), lorads_warm_start_x_block(s, 0, ones, 4),
               lorads_share_constraints(s), lorads_get_share(s, whole, whole + 1));
}

static void a_null_solver(LoradsSolver *solver) {
    char text[32];
    solver = NULL;
    call_all_that_need_a_problem(solver, LORADS_ERROR_ARGUMENT);
    EXPECT_ALL(LORADS_ERROR_ARGUMENT, lorads_load_sdpa(solver, "p"),
               lorads_load_sdpa_text(solver, "1", 1), lorads_set_duplicates(solver, 0),
               lorads_new_problem(solver, 1, one, 1, ones), lorads_set_param(solver, "seed", 1),
               lorads_set_param_text(solver, "seed", "1"), lorads_get_param(solver, "seed", real),
               lorads_get_param_text(solver, "seed", text, sizeof text),
               lorads_get_param_info(solver, 0, &param, sizeof param), lorads_interrupt(solver),
               lorads_set_log_callback(solver, NULL, NULL),
               lorads_set_progress_callback(solver, NULL, NULL),
               lorads_set_checkpoint_file(solver, NULL), lorads_cold_start(solver),
               lorads_load_file(solver, "p"), lorads_load_text(solver, "1", 1),
               lorads_new_problem_of_kinds(solver, 1, kind, one, 1, ones),
               lorads_load_conic(solver, 1, ones, 1, ones, starts, zero, ones, 1, kind, one),
               lorads_get_cbf_variable_count(solver, whole), lorads_clear_interrupt(solver),
               lorads_set_poll_callback(solver, NULL, NULL),
               lorads_find_param(solver, "seed", whole),
               lorads_set_processes(solver, 0, 1, NULL, NULL, NULL));
    EXPECT(strstr(lorads_last_error(solver), "NULL"));
    lorads_destroy(solver);
}

static void calls_out_of_order(LoradsSolver *solver) {
    call_all_that_need_a_problem(solver, LORADS_ERROR_STATE);
    load_mixed(solver);
    call_all_that_need_a_solution(solver, LORADS_ERROR_STATE);
    solve_mixed(solver);
    load_mixed(solver);
    call_all_that_need_a_solution(solver, LORADS_ERROR_STATE);
}

static void null_pointers(LoradsSolver *s) {
    EXPECT_ALL(LORADS_ERROR_ARGUMENT, lorads_load_sdpa(s, NULL), lorads_load_sdpa_text(s, NULL, 1),
               lorads_new_problem(s, 1, NULL, 1, ones), lorads_new_problem(s, 1, one, 1, NULL),
               lorads_add_entries(s, 1, NULL, zero, zero, zero, ones),
               lorads_add_entries(s, 1, zero, zero, zero, zero, NULL),
               lorads_add_complex_entries(s, 1, zero, zero, zero, zero, NULL),
               lorads_add_low_rank(s, 0, 0, 1, NULL, ones, 2),
               lorads_add_low_rank(s, 0, 0, 1, ones, NULL, 2), lorads_set_rhs(s, NULL, 5),
               lorads_set_cost(s, 1, zero, NULL, zero, ones),
               lorads_set_least_squares(s, 1, NULL, ones), lorads_set_loss(s, 1, NULL, NULL),
               lorads_get_problem_info(s, NULL, sizeof problem), lorads_get_block_size(s, 0, NULL),
               lorads_get_rhs(s, NULL, 9), lorads_get_entry_count(s, 0, NULL),
               lorads_get_entries(s, 0, whole, NULL, whole + 6, real, 3),
               lorads_write_sdpa(s, NULL), lorads_set_param(s, NULL, 1),
               lorads_set_param_text(s, "seed", NULL), lorads_get_param(s, "seed", NULL),
               lorads_get_param_text(s, "seed", NULL, 32),
               lorads_get_param_info(s, 0, NULL, sizeof param), lorads_warm_start_file(s, NULL),
               lorads_warm_start_y(s, NULL, 5), lorads_warm_start_block(s, 0, NULL, 2),
               lorads_get_status(s, NULL), lorads_get_primal_objective(s, NULL),
               lorads_get_dual_objective(s, NULL), lorads_get_info(s, NULL, sizeof info),
               lorads_get_phase_info(s, 0, NULL, sizeof work), lorads_get_y(s, NULL, 9),
               lorads_get_rank(s, 0, NULL), lorads_get_factor(s, 0, NULL, 99),
               lorads_get_x_block(s, 0, NULL, 9), lorads_get_s_block(s, 0, NULL, 9),
               lorads_get_x_entries(s, 0, 1, NULL, zero, real, 9),
               lorads_get_s_entries(s, 0, 1, zero, zero, NULL, 9), lorads_write_solution(s, NULL),
               lorads_load_file(s, NULL), lorads_load_text(s, NULL, 1), lorads_write_cbf(s, NULL),
               lorads_new_problem_of_kinds(s, 1, NULL, one, 1, ones),
               lorads_load_conic(s, 1, ones, 1, ones, NULL, zero, ones, 1, kind, one),
               lorads_load_conic(s, 1, ones, 1, ones, starts, NULL, ones, 1, kind, one),
               lorads_new_problem_with_exponents(s, 1, kind, one, one, NULL, 1, 1, ones),
               lorads_load_conic_with_exponents(s, 1, ones, 1, ones, starts, zero, ones, 1, kind,
                                                one, one, NULL, 1),
               lorads_add_bounds(s, 1, zero, zero, zero, NULL, ones),
               lorads_get_exponent_count(s, 0, NULL),
               lorads_get_block_kind(s, 0, NULL), lorads_get_cbf_variable_count(s, NULL),
               lorads_find_param(s, NULL, whole), lorads_find_param(s, "seed", NULL),
               lorads_warm_start_x_block(s, 0, NULL, 4));
}

static void short_buffers(LoradsSolver *s) {
    char text[4] = "abc";
    real[0] = 7;
    EXPECT_ALL(LORADS_ERROR_ARGUMENT, lorads_get_rhs(s, real, 4), lorads_get_y(s, real, 4),
               lorads_get_entries(s, 0, whole, whole + 3, whole + 6, real, 2),
               lorads_get_factor(s, 0, real, 1), lorads_get_x_block(s, 1, real, 8),
               lorads_get_s_block(s, 2, real, 1),
               lorads_get_x_entries(s, 0, 1, zero, zero, real, 0),
               lorads_get_s_entries(s, 0, 1, zero, zero, real, 0),
               lorads_get_param_text(s, "method", text, sizeof text), lorads_get_info(s, &info, 0),
               lorads_get_problem_info(s, &problem, 3), lorads_set_rhs(s, ones, (size_t)-1));
    EXPECT(real[0] == 7 && strcmp(text, "abc") == 0);
}

static void blocks_that_do_not_exist(LoradsSolver *s, int64_t block) {
    EXPECT_ALL(LORADS_ERROR_DATA, lorads_add_entry(s, 0, block, 0, 0, 1),
               lorads_add_entries(s, 1, zero, &block, zero, zero, ones),
               lorads_add_low_rank(s, 0, block, 1, ones, ones, 2),
               lorads_set_cost(s, 1, &block, zero, zero, ones),
               lorads_get_block_kind(s, block, &block_kind),
               lorads_get_block_size(s, block, whole), lorads_get_entry_count(s, block, whole),
               lorads_get_entries(s, block, whole, whole + 3, whole + 6, real, 3),
               lorads_warm_start_block(s, block, ones, 2), lorads_get_rank(s, block, whole),
               lorads_get_factor(s, block, real, 9), lorads_get_x_block(s, block, real, 9),
               lorads_get_s_block(s, block, real, 9),
               lorads_warm_start_x_block(s, block, ones, 4),
               lorads_get_x_entries(s, block, 0, NULL, NULL, NULL, 0),
               lorads_get_s_entries(s, block, 0, NULL, NULL, NULL, 0));
}

static void bad_values(LoradsSolver *solver) {
    const int64_t lowest = INT64_MIN;
    REFUSED(lorads_new_problem(solver, 0, NULL, 1, ones), DATA, "at least one block");
    REFUSED(lorads_new_problem(solver, 1, zero, 1, ones), DATA, "block 0 has size 0");
    REFUSED(lorads_new_problem(solver, 1, far, 1, ones), DATA, "limit");
    REFUSED(lorads_new_problem(solver, 1, &lowest, 1, ones), DATA, "limit");
    REFUSED(lorads_new_problem(solver, 1, one, 2, bad), DATA, "b[1] is NaN");
    REFUSED(lorads_new_problem_of_kinds(solver, 1, no_kind, one, 1, ones), DATA, "99");
    REFUSED(lorads_new_problem_of_kinds(solver, 1, kind, minus, 1, ones), DATA, "-1");
    REFUSED(lorads_load_conic(solver, 1, ones, 1, ones, starts, zero, ones, 1, no_kind, one), DATA,
            "cone 0: 99");
    REFUSED(lorads_load_conic(solver, 1, ones, 2, ones, starts, zero, ones, 1, kind, one), DATA,
            "b has 2");
    REFUSED(lorads_load_conic(solver, 1, ones, 1, ones, starts, one, ones, 1, kind, one), DATA,
            "row_indices[0] is 1");
    REFUSED(lorads_get_conic_solution(solver, &status, real, NULL, 0, NULL, NULL, 0), STATE,
            "lorads_load_conic");
    REFUSED(lorads_get_cbf_variables(solver, real, 9), STATE, "CBF");
    REFUSED(lorads_add_entry(solver, 6, 0, 0, 0, 1), DATA, "matrix 6");
    REFUSED(lorads_add_entry(solver, 0, 0, -1, 0, 1), DATA, "row is -1");
    REFUSED(lorads_add_entry(solver, 0, 0, 0, 2, 1), DATA, "(0, 2)");
    REFUSED(lorads_add_entry(solver, 0, MIXED_LP, 0, 1, 1), DATA, "off the diagonal");
    REFUSED(lorads_add_entry(solver, 0, 0, 0, 0, INFINITY), DATA, "not a finite number");
    REFUSED(lorads_add_low_rank(solver, 0, 0, 1, ones, ones, 3), DATA, "side 2");
    REFUSED(lorads_add_low_rank(solver, 0, 0, 1, ones, bad, 2), DATA, "vector[1]");
    REFUSED(lorads_add_low_rank(solver, 0, MIXED_LP, 1, ones, ones, 2), DATA, "diagonal");
    REFUSED(lorads_set_rhs(solver, ones, 4), DATA, "4 values for 5");
    REFUSED(lorads_set_rhs(solver, bad, 5), DATA, "b[1]");
    REFUSED(lorads_set_cost(solver, 1, zero, zero, far, ones), DATA, "entry 0");
    REFUSED(lorads_set_least_squares(solver, 2, ones, negative), DATA, "weights[1]");
    REFUSED(lorads_set_loss(solver, (size_t)-1, constant_loss, NULL), DATA, "limit");
    REFUSED(lorads_warm_start_y(solver, ones, 4), DATA, "4 values for 5");
    REFUSED(lorads_warm_start_y(solver, bad, 5), DATA, "y[1]");
    REFUSED(lorads_warm_start_block(solver, 1, ones, 4), DATA, "3 rows");
    REFUSED(lorads_warm_start_block(solver, MIXED_LP, negative, 2), DATA, "negative");
    REFUSED(lorads_warm_start_x_block(solver, 0, ones, 2), DATA, "4 values, not 2");
    REFUSED(lorads_warm_start_x_block(solver, 0, bad, 4), DATA, "values[1]");
    REFUSED(lorads_set_conic_cost(solver, ones, 5), STATE, "lorads_load_conic");
    REFUSED(lorads_warm_start_conic_x(solver, ones, 5), STATE, "lorads_load_conic");
    REFUSED(lorads_report_objective_as(solver, 2, 0), DATA, "LoradsSense");
    REFUSED(lorads_report_objective_as(solver, 0, NAN), DATA, "constant");
    REFUSED(lorads_get_rank(solver, MIXED_LP, whole), DATA, "diagonal");
    REFUSED(lorads_get_x_entries(solver, 0, 1, minus, zero, real, 1), DATA, "entry 0");
    REFUSED(lorads_get_s_entries(solver, 0, 1, zero, far, real, 1), DATA, "entry 0");
    REFUSED(lorads_get_phase_info(solver, 99, &work, sizeof work), DATA, "99");
    REFUSED(lorads_get_param_info(solver, lorads_param_count(), &param, sizeof param), DATA,
            "does not exist");
    REFUSED(lorads_set_duplicates(solver, 3), PARAM, "LoradsDuplicates");
    REFUSED(lorads_get_param(solver, "\xff", real), ARGUMENT, "UTF-8");
    REFUSED(lorads_load_sdpa_text(solver, NULL, 0), FORMAT, "line");
    REFUSED(lorads_write_sdpa(solver, "no/such/folder"), IO, "no/such/folder");
    REFUSED(lorads_write_solution(solver, "no/such/folder"), IO, "no/such/folder");
    REFUSED(lorads_set_checkpoint_file(solver, "no/such/folder"), IO, "no/such/folder");
    REFUSED(lorads_warm_start_file(solver, "no/such/folder"), IO, "no/such/folder");
}

static void wrong_arguments(LoradsSolver *solver) {
    load_mixed(solver);
    solve_mixed(solver);
    uint64_t before = fingerprint(solver);
    null_pointers(solver);
    short_buffers(solver);
    blocks_that_do_not_exist(solver, -1);
    blocks_that_do_not_exist(solver, MIXED_BLOCKS);
    bad_values(solver);
    EXPECT(fingerprint(solver) == before);
    solve_mixed(solver);
    EXPECT(fingerprint(solver) == before);
}

static void numbers_that_name_nothing(LoradsSolver *solver) {
    (void)solver;
    const int32_t numbers[] = {-1, 99, INT32_MIN, INT32_MAX};
    for (size_t k = 0; k < COUNT(numbers); k++) {
        EXPECT(strcmp(lorads_code_text(numbers[k]), "unknown") == 0);
        EXPECT(strcmp(lorads_status_text(numbers[k]), "unknown") == 0);
        EXPECT(strcmp(lorads_phase_text(numbers[k]), "unknown") == 0);
    }
}

RUN_TESTS(a_null_solver, calls_out_of_order, wrong_arguments, numbers_that_name_nothing)
