/* File systems that refuse to rename or to sync, played by the host's own functions. */
#define _GNU_SOURCE
#include "../support.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <unistd.h>

static int rename_error, sync_error;

int rename(const char *from, const char *to) {
    return (errno = rename_error) ? -1 : renameat(AT_FDCWD, from, AT_FDCWD, to);
}

int fdatasync(int file) { return (errno = sync_error) ? -1 : fsync(file); }

/* Whether exactly one file matches, and it is a solution. It is then removed. */
static bool take_solution(LoradsSolver *solver, const char *pattern) {
    glob_t found;
    if (glob(pattern, 0, NULL, &found)) return false;
    bool one = found.gl_pathc == 1 && !lorads_warm_start_file(solver, *found.gl_pathv);
    EXPECT(remove(*found.gl_pathv) == 0);
    globfree(&found);
    return one;
}

/* Writes over a longer file. */
static LoradsCode write_under(LoradsSolver *solver, int renaming, int syncing) {
    FILE *earlier = fopen("solution", "w");
    EXPECT(earlier && fprintf(earlier, "%9999s", "earlier") > 0 && fclose(earlier) == 0);
    rename_error = renaming, sync_error = syncing;
    return lorads_write_solution(solver, "solution");
}

static void no_refusal_loses_the_solution(LoradsSolver *solver) {
    const int refusals[][2] = {{EBUSY, 0}, {EPERM, 0}, {0, EINVAL}, {0, ENOSYS}, {EXDEV, ENOTSUP}};
    load_mixed(solver);
    solve_mixed(solver);
    for (size_t k = 0; k < COUNT(refusals); k++) {
        OK(write_under(solver, refusals[k][0], refusals[k][1]));
        EXPECT(take_solution(solver, "solution") && !take_solution(solver, "*.partial"));
    }
    REFUSED(write_under(solver, 0, EIO), IO, "is kept in");
    EXPECT(take_solution(solver, "*.partial") && !take_solution(solver, "solution"));
    REFUSED(write_under(solver, 0, ENOSPC), IO, "No space left");
    EXPECT(!take_solution(solver, "*.partial"));
}

RUN_TESTS(no_refusal_loses_the_solution)
