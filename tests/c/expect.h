/* What all C tests share. It knows nothing of the library. */
#ifndef EXPECT_H
#define EXPECT_H

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

#define FAIL(...)                                                                                  \
    (fprintf(stderr, "%s:%d: ", __FILE__, __LINE__), fprintf(stderr, __VA_ARGS__),                 \
     fputc('\n', stderr), exit(1))

#define EXPECT(condition) ((condition) ? (void)0 : FAIL("expected %s", #condition))

#define EXPECT_NEAR(value, wanted, tolerance)                                                      \
    do {                                                                                           \
        double value_ = (value), wanted_ = (wanted);                                               \
        if (!(fabs(value_ - wanted_) <= (tolerance))) {                                            \
            FAIL("%s is %.10g, not %.10g", #value, value_, wanted_);                               \
        }                                                                                          \
    } while (0)

#endif
