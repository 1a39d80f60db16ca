/* reload LIBRARY FILE: dlopen, solve and dlclose, again and again, on threads that outlive it. */
#include "../expect.h"

#include <dlfcn.h>
#include <lorads.h>
#include <pthread.h>

#define CALL(name, ...) (__extension__(__typeof__(name) *) dlsym(library, #name))(__VA_ARGS__)

static void *load_solve_and_unload(void *arguments) {
    char **paths = arguments;
    void *library = dlopen(paths[0], RTLD_NOW | RTLD_LOCAL);
    if (!library) FAIL("%s", dlerror());
    double objective;
    LoradsSolver *solver = CALL(lorads_create, );
    EXPECT(CALL(lorads_set_param, solver, "threads", 2) == LORADS_OK);
    EXPECT(CALL(lorads_load_sdpa, solver, paths[1]) == LORADS_OK);
    EXPECT(CALL(lorads_solve, solver) == LORADS_OK);
    EXPECT(CALL(lorads_get_primal_objective, solver, &objective) == LORADS_OK);
    EXPECT_NEAR(objective, -4, 1e-3);
    CALL(lorads_destroy, solver);
    EXPECT(dlclose(library) == 0);
    return NULL;
}

int main(int argc, char **argv) {
    EXPECT(argc == 3);
    for (int round = 0; round < 3; round++) {
        pthread_t thread;
        EXPECT(pthread_create(&thread, NULL, load_solve_and_unload, argv + 1) == 0);
        EXPECT(pthread_join(thread, NULL) == 0);
        load_solve_and_unload(argv + 1);
    }
    return 0;
}
