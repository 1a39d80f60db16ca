/* The summaries that a caller asks for. Their labels are the original's, which scripts read. */
#include "internal.h"

void LORADSEndProgram(lorads_solver *solver) {
    const Private *own = preprocessed(__func__, solver);
    if (!own || !own->solved) {
        complain(__func__, "nothing has been solved");
        return;
    }
    LoradsStatus status = own->info.status;
    if (status != LORADS_STATUS_OPTIMAL) {
        printf("lorads: the status is %s: %s.\n", lorads_status_text(status),
               proves_infeasibility(status) ? "the problem is proved to have NO optimum"
                                            : "this point is NOT proved optimal");
    }
    succeeded(__func__, own->core, lorads_log_summary(own->core));
}

typedef struct {
    const char *label;
    double value;
} Row;

static void print_rule(void) {
    for (int k = 0; k < 71; k++) putchar('-');
    putchar('\n');
    fflush(stdout);
}

static void print_rows(const char *title, const Row *row) {
    printf("%s are:\n", title);
    for (int k = 0; row[k].label; k++) {
        printf("\t %d.%-29s: %e\n", k + 1, row[k].label, row[k].value);
    }
}

void printRes(double pObj, double dObj, double primalError, double dualError, double gap,
              double primalErrorInf, double dualErrorInf) {
    const Row objectives[] = {{"Primal Objective:", pObj}, {"Dual Objective:", dObj}, {0}};
    const Row errors[] = {{"Constraint Violation(1)", primalError},
                          {"Dual Infeasibility(1)", dualError},
                          {"Primal Dual Gap", gap},
                          {"Primal Variable Semidefinite", 0},
                          {"Constraint Violation(Inf)", primalErrorInf},
                          {"Dual Infeasibility(Inf)", dualErrorInf},
                          {0}};
    print_rule();
    print_rows("Objective function Value", objectives);
    print_rows("Dimacs Error", errors);
    print_rule();
}

void printfProbInfo(lorads_solver *solver) {
    const Private *own = preprocessed(__func__, solver);
    if (!own) return;
    print_rule();
    printf("%lld constraints, %lld semidefinite blocks, %lld nonnegative variables\n",
           (long long)own->constraints, (long long)own->blocks, (long long)own->lp_columns);
    for (int64_t block = 0; block < own->blocks; block++) {
        printf("block %lld: side %lld, in %lld constraints\n", (long long)block,
               (long long)own->sides[block],
               (long long)constraints_touching(solver->SDPCones[block]));
    }
    print_rule();
}
