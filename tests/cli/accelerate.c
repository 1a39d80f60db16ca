/* Plays Apple's Accelerate on Linux, in front of OpenBLAS. With THREADING it is that of macOS 15, and
 * ends the process if it is called on many threads or left on one. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

static _Thread_local unsigned is_single;
static _Atomic int products;

#ifdef THREADING
unsigned BLASGetThreading(void) { return is_single; }

int BLASSetThreading(unsigned mode) {
    is_single = mode;
    return 0;
}
#endif

typedef void *P;
typedef void Product(P, P, P, P, P, P, P, P, P, P, P, P, P, size_t, size_t);

void dgemm_(P flag_a, P flag_b, P m, P n, P k, P alpha, P a, P lda, P b, P ldb, P beta, P c, P ldc) {
#ifdef THREADING
    if (!is_single) abort();
#endif
    products++;
    Product *product = (Product *)dlsym(RTLD_NEXT, "dgemm_");
    product(flag_a, flag_b, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc, 1, 1);
}

__attribute__((destructor)) static void check(void) {
    if (is_single || products == 0) abort();
}
