/* The clock, memory and messages. All text goes through C's stdout, where callers print too. */
#include "internal.h"

#include <signal.h>
#include <stdarg.h>

#ifdef _WIN32
/* windows.h cannot be included: it has a type INT32, which is the original's macro. */
__declspec(dllimport) void __stdcall GetSystemTimePreciseAsFileTime(int64_t *ticks);

double LUtilGetTimeStamp(void) {
    /* Windows counts tenths of microseconds from 1601. */
    const int64_t ticks_before_1970 = 116444736000000000;
    int64_t ticks;
    GetSystemTimePreciseAsFileTime(&ticks);
    return 1e-7 * (double)(ticks - ticks_before_1970);
}
#else
#include <sys/time.h>

double LUtilGetTimeStamp(void) {
    struct timeval now;
    gettimeofday(&now, NULL);
    return (double)now.tv_sec + 1e-6 * (double)now.tv_usec;
}
#endif

static void exit_at_once(int signal_number) {
    (void)signal_number;
    _Exit(0);
}

void LUtilStartCtrlCCheck(void) { signal(SIGINT, exit_at_once); }

lorads_int LUtilCheckCtrlC(void) { return 0; }

void LUtilResetCtrl(void) {}

void LUtilMatSymmetrize(lorads_int n, double *matrix) {
    for (int64_t column = 1; matrix && column < n; column++) {
        double *upper = matrix + column * n;
        for (int64_t row = 0; row < column; row++) upper[row] = matrix[row * n + column];
    }
}

lorads_int LUtilCheckIfAscending(lorads_int n, lorads_int *values) {
    while (values && n > 1 && values[n - 2] <= values[n - 1]) n--;
    return n <= 1;
}

void FREE(void *pointer) { free(pointer); }

void REALLOC(double **array, lorads_int nOld, lorads_int nNew) {
    if (!array || nOld < 0 || nNew < 0) {
        complain(__func__, "the pointer is null, or a length is negative");
        return;
    }
    double *resized = nNew > 0 ? allocate(nNew, sizeof(double)) : NULL;
    if (nNew > 0 && !resized) return;
    if (resized && *array) {
        memcpy(resized, *array, (size_t)(nOld < nNew ? nOld : nNew) * sizeof(double));
    }
    free(*array);
    *array = resized;
}

void complain(const char *function, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    printf("lorads: %s: ", function);
    vprintf(format, arguments);
    va_end(arguments);
    putchar('\n');
    fflush(stdout);
}

void *allocate(int64_t count, size_t size) {
    void *memory = calloc(count > 0 ? (size_t)count : 1, size);
    if (!memory) {
        complain("out of memory", "%.1f MiB more was wanted", (double)count * size / 1048576.0);
    }
    return memory;
}

static void print_line(const char *line, void *user) {
    (void)user;
    puts(line);
    fflush(stdout);
}

LoradsSolver *create_core(void) {
    LoradsSolver *core = lorads_create();
    if (!core) complain("out of memory", "no solver could be made");
    lorads_set_log_callback(core, print_line, NULL);
    return core;
}

bool succeeded(const char *function, const LoradsSolver *core, LoradsCode code) {
    if (code != LORADS_OK) complain(function, "%s", lorads_last_error(core));
    return code == LORADS_OK;
}

lorads_int saturated(int64_t value) { return (lorads_int)(value < INT_LIMIT ? value : INT_LIMIT); }
