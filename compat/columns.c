/* The original's compressed-column matrices, and its packed lower triangle. */
#include "internal.h"

int64_t triangle(int64_t side) { return side * (side + 1) / 2; }

int64_t pack(int64_t side, int64_t row, int64_t column) {
    return column * (2 * side - column - 1) / 2 + row;
}

void unpack(int64_t side, int64_t index, int64_t *row, int64_t *column) {
    /* Counted from the end, the last k columns hold triangle(k) entries. */
    int64_t from_end = triangle(side) - 1 - index;
    int64_t later = (int64_t)sqrt(2.0 * (double)from_end) + 1;
    while (triangle(later) > from_end) later--;
    *column = side - 1 - later;
    *row = index - pack(side, 0, *column);
}

static bool allocate_columns(Columns *out, int64_t count, int64_t entries) {
    out->count = count;
    out->begin = allocate(count + 1, sizeof(lorads_int));
    out->index = allocate(entries, sizeof(lorads_int));
    out->value = allocate(entries, sizeof(double));
    if (out->begin && out->index && out->value) return true;
    free_columns(out);
    return false;
}

void free_columns(Columns *columns) {
    LORADS_FREE(columns->begin);
    LORADS_FREE(columns->index);
    LORADS_FREE(columns->value);
}

static bool check_starts(const char *what, int64_t count, const lorads_int *begin) {
    if (!begin || begin[0] != 0) {
        complain(what, "the column starts are null or do not begin with 0");
        return false;
    }
    for (int64_t j = 0; j < count; j++) {
        if (begin[j + 1] < begin[j]) {
            complain(what, "column %lld ends before it starts", (long long)j);
            return false;
        }
    }
    return true;
}

static bool check_entries(const char *what, int64_t entries, int64_t rows, const lorads_int *index,
                          const double *value) {
    if (entries > 0 && !(index && value)) {
        complain(what, "the indices or the values are null");
        return false;
    }
    for (int64_t k = 0; k < entries; k++) {
        if (index[k] < 0 || index[k] >= rows) {
            complain(what, "entry %lld has the index %lld, outside 0 to %lld", (long long)k,
                     (long long)index[k], (long long)rows - 1);
            return false;
        }
        if (!isfinite(value[k])) {
            complain(what, "entry %lld is %g, not a finite number", (long long)k, value[k]);
            return false;
        }
    }
    return true;
}

bool copy_columns(const char *what, Columns *out, int64_t count, int64_t rows,
                  const lorads_int *begin, const lorads_int *index, const double *value) {
    if (!check_starts(what, count, begin)) return false;
    int64_t entries = begin[count];
    if (!check_entries(what, entries, rows, index, value)) return false;
    if (!allocate_columns(out, count, entries)) return false;
    memcpy(out->begin, begin, (size_t)(count + 1) * sizeof *begin);
    if (entries > 0) {
        memcpy(out->index, index, (size_t)entries * sizeof *index);
        memcpy(out->value, value, (size_t)entries * sizeof *value);
    }
    return true;
}

bool allocate_triplets(Triplets *triplets, int64_t count) {
    triplets->count = count;
    triplets->column = allocate(count, sizeof(int64_t));
    triplets->index = allocate(count, sizeof(int64_t));
    triplets->value = allocate(count, sizeof(double));
    return triplets->column && triplets->index && triplets->value;
}

void free_triplets(Triplets *triplets) {
    LORADS_FREE(triplets->column);
    LORADS_FREE(triplets->index);
    LORADS_FREE(triplets->value);
}

bool compress(const Triplets *triplets, int64_t columns, Columns *out) {
    if (!allocate_columns(out, columns, triplets->count)) return false;
    /* Each start is first its column's end, and moves back as the column fills from behind. */
    for (int64_t k = 0; k < triplets->count; k++) out->begin[triplets->column[k]]++;
    for (int64_t j = 0; j < columns; j++) out->begin[j + 1] += out->begin[j];
    for (int64_t k = triplets->count - 1; k >= 0; k--) {
        lorads_int place = --out->begin[triplets->column[k]];
        out->index[place] = (lorads_int)triplets->index[k];
        out->value[place] = triplets->value[k];
    }
    return true;
}
