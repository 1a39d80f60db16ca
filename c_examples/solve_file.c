/* Solves an SDPA or CBF file: solve_file FILE */
#include <lorads.h>
#include <stdio.h>

static void print_line(const char *line, void *stream) { fprintf(stream, "%s\n", line); }

int main(int argc, char **argv) {
    if (argc != 2) {
        fprintf(stderr, "usage: %s FILE\n", argv[0]);
        return 2;
    }
    LoradsSolver *solver = lorads_create();
    LoradsInfo info;
    int failed = lorads_set_log_callback(solver, print_line, stderr) ||
                 lorads_load_file(solver, argv[1]) ||
                 lorads_set_param(solver, "phase2Tol", 1e-6) ||
                 lorads_solve(solver) ||
                 lorads_get_info(solver, &info, sizeof info);
    if (failed) {
        fprintf(stderr, "%s\n", lorads_last_error(solver));
    } else {
        printf("%s, objective %.4f\n", lorads_status_text(info.status), info.primal_objective);
    }
    lorads_destroy(solver);
    return failed;
}
