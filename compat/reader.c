/* The library's SDPA reader, with its result in the original's arrays. */
#include "internal.h"

/* All diagonal blocks of a file become the one LP part. */
typedef struct {
    int64_t constraints, blocks, lp_columns, squares, entries;
    lorads_int *sides, **begin, **index;
    double *rhs, **value;
    Columns lp;
} Arrays;

static int64_t block_size(const LoradsSolver *core, int64_t block) {
    int64_t size = 0;
    lorads_get_block_size(core, block, &size);
    return size;
}

static int64_t entry_count(const LoradsSolver *core, int64_t block) {
    int64_t count = 0;
    lorads_get_entry_count(core, block, &count);
    return count;
}

/* Puts a block's entries into `out` from `first` on, numbering LP variables from `offset`. */
static bool gather(const LoradsSolver *core, int64_t block, Triplets *out, int64_t first,
                   int64_t offset) {
    int64_t side = block_size(core, block), count = entry_count(core, block);
    int64_t *upper_rows = allocate(count, sizeof(int64_t)), *index = out->index + first;
    bool done =
        upper_rows && succeeded("LReadSDPA", core,
                                lorads_get_entries(core, block, out->column + first, upper_rows,
                                                   index, out->value + first, (size_t)count));
    for (int64_t k = 0; done && k < count; k++) {
        index[k] = side < 0 ? offset + index[k] : pack(side, index[k], upper_rows[k]);
    }
    free(upper_rows);
    return done;
}

static bool fits(int64_t entries, int64_t rows) {
    if (entries <= INT_LIMIT && rows <= INT_LIMIT) return true;
    complain("LReadSDPA", "a block is too large for 32-bit indices: use liblorads_compat64");
    return false;
}

static bool add_block(const LoradsSolver *core, int64_t block, Arrays *arrays) {
    int64_t side = block_size(core, block), count = entry_count(core, block);
    Triplets triplets = {0};
    Columns columns;
    bool done = fits(count, triangle(side)) && allocate_triplets(&triplets, count) &&
                gather(core, block, &triplets, 0, 0) &&
                compress(&triplets, arrays->constraints + 1, &columns);
    free_triplets(&triplets);
    if (!done) return false;
    int64_t k = arrays->blocks++;
    arrays->sides[k] = (lorads_int)side;
    arrays->begin[k] = columns.begin;
    arrays->index[k] = columns.index;
    arrays->value[k] = columns.value;
    arrays->squares += side * side;
    return true;
}

static bool add_lp_part(const LoradsSolver *core, int64_t blocks, int64_t count, Arrays *arrays) {
    Triplets triplets = {0};
    bool done = fits(count, 0) && allocate_triplets(&triplets, count);
    for (int64_t block = 0, first = 0; done && block < blocks; block++) {
        if (block_size(core, block) > 0) continue;
        done = gather(core, block, &triplets, first, arrays->lp_columns);
        first += entry_count(core, block);
        arrays->lp_columns -= block_size(core, block);
    }
    if (done && arrays->lp_columns > 0) {
        done = compress(&triplets, arrays->constraints + 1, &arrays->lp);
    }
    free_triplets(&triplets);
    return done;
}

static bool convert(const LoradsSolver *core, Arrays *arrays) {
    LoradsProblemInfo info;
    if (!succeeded("LReadSDPA", core, lorads_get_problem_info(core, &info, sizeof info)))
        return false;
    arrays->constraints = info.constraints;
    arrays->entries = info.nonzeros;
    arrays->rhs = allocate(info.constraints, sizeof(double));
    arrays->sides = allocate(info.blocks, sizeof(lorads_int));
    arrays->begin = allocate(info.blocks, sizeof(lorads_int *));
    arrays->index = allocate(info.blocks, sizeof(lorads_int *));
    arrays->value = allocate(info.blocks, sizeof(double *));
    if (!(arrays->rhs && arrays->sides && arrays->begin && arrays->index && arrays->value)) {
        return false;
    }
    lorads_get_rhs(core, arrays->rhs, (size_t)info.constraints);
    int64_t lp_entries = 0;
    for (int64_t block = 0; block < info.blocks; block++) {
        LoradsBlockKind kind;
        lorads_get_block_kind(core, block, &kind);
        if (kind == LORADS_BLOCK_DIAGONAL) {
            lp_entries += entry_count(core, block);
        } else if (kind != LORADS_BLOCK_SEMIDEFINITE) {
            complain("LReadSDPA", "the file has complex values, which these arrays cannot hold");
            return false;
        } else if (!add_block(core, block, arrays)) {
            return false;
        }
    }
    return add_lp_part(core, info.blocks, lp_entries, arrays);
}

lorads_retcode LReadSDPA(char *file, lorads_int *m, lorads_int *nBlks, lorads_int **blkDims,
                         double **b, lorads_int ***beg, lorads_int ***idx, double ***elem,
                         lorads_int *nCols, lorads_int *nLpCols, lorads_int **lpBeg,
                         lorads_int **lpIdx, double **lpElem, lorads_int *nElems) {
    if (!(m && nBlks && blkDims && b && beg && idx && elem && nCols && nLpCols && lpBeg && lpIdx &&
          lpElem && nElems)) {
        complain(__func__, "an output pointer is null");
        return LORADS_RETCODE_FAILED;
    }
    Arrays a = {0};
    LoradsSolver *core = create_core();
    LoradsCode code = core ? lorads_load_sdpa(core, file) : LORADS_ERROR_MEMORY;
    bool done = core && succeeded(__func__, core, code) && convert(core, &a);
    lorads_destroy(core);
    if (!done) {
        LORADSClearUsrData(a.begin, a.index, a.value, (lorads_int)a.blocks, a.sides, a.rhs,
                           a.lp.begin, a.lp.index, a.lp.value, NULL);
        return code == LORADS_ERROR_MEMORY ? LORADS_RETCODE_MEMORY : LORADS_RETCODE_FAILED;
    }
    *m = (lorads_int)a.constraints, *b = a.rhs;
    *nBlks = (lorads_int)a.blocks, *blkDims = a.sides;
    *beg = a.begin, *idx = a.index, *elem = a.value;
    *nLpCols = (lorads_int)a.lp_columns;
    *lpBeg = a.lp.begin, *lpIdx = a.lp.index, *lpElem = a.lp.value;
    *nCols = saturated(a.squares), *nElems = saturated(a.entries);
    return LORADS_RETCODE_OK;
}

void LORADSClearUsrData(lorads_int **beg, lorads_int **idx, double **elem, lorads_int nBlks,
                        lorads_int *blkDims, double *b, lorads_int *lpBeg, lorads_int *lpIdx,
                        double *lpElem, user_data **records) {
    for (lorads_int block = 0; block < nBlks; block++) {
        if (beg) free(beg[block]);
        if (idx) free(idx[block]);
        if (elem) free(elem[block]);
    }
    void *arrays[] = {beg, idx, elem, blkDims, b, lpBeg, lpIdx, lpElem, records};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) free(arrays[k]);
}
