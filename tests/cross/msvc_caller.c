/* Compiled and linked as MSVC does it, but with no C library, since Microsoft's is not at hand. */
#include <lorads.h>

_Static_assert(sizeof(LoradsCode) == 4 && sizeof(LoradsStatus) == 4, "as in the DLL");

/* Any code that uses floating point refers to this. */
int _fltused;

__declspec(dllimport) void ExitProcess(unsigned code);

void start(void) {
    LoradsSolver *solver = lorads_create();
    LoradsInfo info;
    int solved = !lorads_load_sdpa(solver, u8"Lovász.dat-s") && !lorads_solve(solver) &&
                 !lorads_get_info(solver, &info, sizeof info) &&
                 info.status == LORADS_STATUS_OPTIMAL && info.primal_objective > -4.001 &&
                 info.primal_objective < -3.999;
    lorads_destroy(solver);
    ExitProcess(solved ? 0 : 1);
}
