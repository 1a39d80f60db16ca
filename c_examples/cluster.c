/* Matrix completion on the processes of an MPI job, each of which builds its own constraints:
 *
 *     mpicc cluster.c $(pkg-config --cflags --libs lorads) -o cluster && mpirun -n 4 ./cluster
 *
 * The matrix has rank one and is seen at a third of its places. Its least nuclear norm is half the
 * least trace of X = [U M; M' V]. With a file as its argument, the processes solve that instead. */
#include <lorads_mpi.h>
#include <stdio.h>

enum { SIDE = 60, SEEN_IN_ROW = SIDE / 3 };

static double entry(int row, int column) { return (1 + row % 2) * (column % 3 ? 1 : -2); }

static int seen_column(int row, int k) { return (7 * row + 11 * k) % SIDE; }

/* The rows of the matrix are dealt out in turn. */
static LoradsCode build(LoradsSolver *solver, int index, int count) {
    static double rhs[SIDE * SEEN_IN_ROW];
    const int64_t side = 2 * SIDE;
    size_t constraints = 0;
    for (int row = index; row < SIDE; row += count) {
        for (int k = 0; k < SEEN_IN_ROW; k++) rhs[constraints++] = entry(row, seen_column(row, k));
    }
    LoradsCode code = lorads_new_problem(solver, 1, &side, constraints, rhs);
    for (int64_t j = 0; j < side && !code; j++) code = lorads_add_entry(solver, 0, 0, j, j, 1);
    for (size_t i = 0; i < constraints && !code; i++) {
        int row = index + (int)i / SEEN_IN_ROW * count;
        int column = SIDE + seen_column(row, (int)i % SEEN_IN_ROW);
        code = lorads_add_entry(solver, (int64_t)i + 1, 0, row, column, 0.5);
    }
    /* These failures are this process's alone. Those of the calls that all make reach all. */
    if (code) MPI_Abort(MPI_COMM_WORLD, 1);
    return lorads_share_constraints(solver);
}

int main(int argc, char **argv) {
    int index, count, threading;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &threading);
    MPI_Comm_rank(MPI_COMM_WORLD, &index);
    MPI_Comm_size(MPI_COMM_WORLD, &count);
    LoradsSolver *solver = lorads_create();
    LoradsInfo info;
    int failed = lorads_set_communicator(solver, MPI_COMM_WORLD) ||
                 (argc > 1 ? lorads_load_file(solver, argv[1]) : build(solver, index, count)) ||
                 lorads_solve(solver) || lorads_write_solution(solver, "cluster.sol") ||
                 (index == 0 && lorads_get_info(solver, &info, sizeof info));
    if (index == 0 && failed) fprintf(stderr, "%s\n", lorads_last_error(solver));
    if (index == 0 && !failed) {
        printf("%s, objective %.1f\n", lorads_status_text(info.status), info.primal_objective);
    }
    lorads_destroy(solver);
    MPI_Finalize();
    return index == 0 && failed;
}
