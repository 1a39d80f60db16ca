/* Parameters, versions and the texts of codes. */
#include "../support.h"

static void every_listed_parameter_can_be_read_and_set(LoradsSolver *solver) {
    EXPECT(lorads_param_count() >= 25);
    for (int64_t k = 0; k < lorads_param_count(); k++) {
        LoradsParamInfo info;
        int64_t index;
        double value;
        char text[32];
        OK(lorads_get_param_info(solver, k, &info, sizeof info));
        EXPECT(*info.help && *info.range);
        OK(lorads_find_param(solver, info.name, &index));
        EXPECT(index == k);
        OK(lorads_get_param(solver, info.name, &value));
        EXPECT(value == info.default_value);

        OK(lorads_set_param(solver, info.name, info.max_value));
        OK(lorads_get_param_text(solver, info.name, text, sizeof text));
        OK(lorads_set_param(solver, info.name, info.default_value));
        OK(lorads_set_param_text(solver, info.name, text));
        OK(lorads_get_param(solver, info.name, &value));
        EXPECT(value == (info.kind == LORADS_PARAM_SWITCH ? 1 : info.max_value));

        REFUSED(lorads_set_param(solver, info.name, NAN), PARAM, info.range);
        REFUSED(lorads_set_param(solver, info.name, -1e300), PARAM, info.name);
    }
}

static void a_refused_value_changes_nothing(LoradsSolver *solver) {
    char text[32];
    OK(lorads_set_param_text(solver, "method", "interior"));
    REFUSED(lorads_set_param_text(solver, "method", "simplex"), PARAM, "lowrank");
    REFUSED(lorads_set_param(solver, "threads", 1.5), PARAM, "whole number");
    REFUSED(lorads_set_param(solver, "phase2tl", 1), PARAM, "'phase2Tol'");
    REFUSED(lorads_find_param(solver, "phase2tl", &(int64_t){0}), NAME, "'phase2Tol'");
    load_mixed(solver);
    OK(lorads_get_param_text(solver, "method", text, sizeof text));
    EXPECT(strcmp(text, "interior") == 0);
}

static void the_tolerance_and_the_method_are_followed(LoradsSolver *solver) {
    load_mixed(solver);
    OK(lorads_set_param(solver, "phase2Tol", 1e-8));
    for (int interior = 0; interior < 2; interior++) {
        LoradsPhaseInfo work;
        OK(lorads_set_param_text(solver, "method", interior ? "interior" : "lowrank"));
        EXPECT_NEAR(solve_mixed(solver).primal_objective, MIXED_OPTIMUM, 5e-7);
        OK(lorads_get_phase_info(solver, LORADS_PHASE_INTERIOR, &work, sizeof work));
        EXPECT((work.iterations > 0) == interior);
    }
}

static void versions_and_texts(LoradsSolver *solver) {
    char version[32];
    snprintf(version, sizeof version, "%d.%d.%d", LORADS_VERSION_MAJOR, LORADS_VERSION_MINOR,
             LORADS_VERSION_PATCH);
    EXPECT(strcmp(version, LORADS_VERSION) == 0 && strcmp(version, lorads_version()) == 0);
    EXPECT(strcmp(lorads_last_error(solver), "") == 0);
    EXPECT(strcmp(lorads_code_text(LORADS_ERROR_MEMORY), "out of memory") == 0);
    EXPECT(strcmp(lorads_code_text(LORADS_ERROR_INTERNAL), "internal error") == 0);
    EXPECT(strcmp(lorads_code_text(LORADS_ERROR_NAME), "unknown parameter") == 0);
    EXPECT(strcmp(lorads_status_text(LORADS_STATUS_TIME_LIMIT), "time_limit") == 0);
    EXPECT(strcmp(lorads_phase_text(LORADS_PHASE_ADMM), "admm") == 0);
}

RUN_TESTS(every_listed_parameter_can_be_read_and_set, a_refused_value_changes_nothing,
          the_tolerance_and_the_method_are_followed, versions_and_texts)
