/* The data of the blocks: taking it from the caller, handing it to the library, and the callbacks
 * through which callers form S. */
#include "internal.h"

/* Adds weights[k] times matrix first + k to the lower triangle of the target. */
static void add_matrices(const char *function, const ConeData *data, int64_t first, int64_t count,
                         const double *weights, const sdp_coeff *target) {
    bool is_dense = target && target->dataType == SDP_COEFF_DENSE;
    const sdp_coeff_dense *dense = is_dense ? target->dataMat : NULL;
    if (!data || !weights || !dense || !dense->dsMatElem || dense->nSDPCol != data->side) {
        complain(function, "the block has no data, a pointer is null, or the target is not dense "
                           "and of the block's side");
        return;
    }
    const Columns *matrices = &data->matrices;
    for (int64_t j = first; j < first + count; j++) {
        for (int64_t k = matrices->begin[j], row, column; k < matrices->begin[j + 1]; k++) {
            unpack(data->side, matrices->index[k], &row, &column);
            dense->dsMatElem[column * data->side + row] += weights[j - first] * matrices->value[k];
        }
    }
}

static void addObjCoeff(void *data, sdp_coeff *target) {
    const double one = 1.0;
    add_matrices(__func__, data, 0, 1, &one, target);
}

static void sdpDataWSum(void *data, double *w, sdp_coeff *target) {
    const ConeData *cone = data;
    add_matrices(__func__, cone, 1, cone ? cone->matrices.count - 1 : 0, w, target);
}

lorads_sdp_cone *create_cone(lorads_int side, lorads_int constraints) {
    lorads_sdp_cone *cone = allocate(1, sizeof(lorads_sdp_cone));
    if (!cone || !(cone->sdp_slack_var = allocate(1, sizeof(sdp_coeff)))) {
        free(cone);
        return NULL;
    }
    cone->sdp_slack_var->nSDPCol = side;
    cone->nConstr = constraints;
    cone->addObjCoeff = addObjCoeff;
    cone->sdpDataWSum = sdpDataWSum;
    return cone;
}

void free_cone(lorads_sdp_cone *cone) {
    free(cone->sdp_slack_var);
    free(cone);
}

bool copy_cone(lorads_sdp_cone *cone, const Private *own, int64_t block) {
    const user_data *record = cone->usrData;
    int64_t side = own->sides[block];
    char what[64];
    snprintf(what, sizeof what, "LORADSPreprocess: block %lld", (long long)block);
    if (!record || record->nConicRow != own->constraints || record->nConicCol != side) {
        complain(what, "its data is missing, or is not for %lld constraints and side %lld",
                 (long long)own->constraints, (long long)side);
        return false;
    }
    if (record->cone != LORADS_CONETYPE_DENSE_SDP && record->cone != LORADS_CONETYPE_SPARSE_SDP) {
        complain(what, "the cone type %d is not semidefinite", (int)record->cone);
        return false;
    }
    ConeData *data = cone->coneData = allocate(1, sizeof(ConeData));
    if (data && copy_columns(what, &data->matrices, own->constraints + 1, triangle(side),
                             record->coneMatBeg, record->coneMatIdx, record->coneMatElem)) {
        data->side = side;
        cone->type = record->cone;
        return true;
    }
    free_cone_copy(cone);
    return false;
}

void LORADSSetCone(lorads_solver *solver, lorads_int block, void *record) {
    Private *own = initialised(__func__, solver);
    if (!own) return;
    if (block < 0 || block >= own->blocks) {
        complain(__func__, "block %lld does not exist", (long long)block);
        own->broken = true;
        return;
    }
    lorads_sdp_cone *cone = solver->SDPCones[block];
    if (cone->usrData != record) free(cone->usrData);
    cone->usrData = record;
}

bool load_cone(LoradsSolver *core, const lorads_sdp_cone *cone, int64_t block) {
    const ConeData *data = cone->coneData;
    const Columns *matrices = &data->matrices;
    for (int64_t j = 0; j < matrices->count; j++) {
        for (int64_t k = matrices->begin[j], row, column; k < matrices->begin[j + 1]; k++) {
            unpack(data->side, matrices->index[k], &row, &column);
            LoradsCode code = lorads_add_entry(core, j, block, row, column, matrices->value[k]);
            if (!succeeded("LORADSPreprocess", core, code)) return false;
        }
    }
    return true;
}

void free_cone_copy(lorads_sdp_cone *cone) {
    ConeData *data = cone->coneData;
    if (data) free_columns(&data->matrices);
    LORADS_FREE(cone->coneData);
}

int64_t constraints_touching(const lorads_sdp_cone *cone) {
    return constraints_among(&((const ConeData *)cone->coneData)->matrices);
}

int64_t constraints_among(const Columns *matrices) {
    int64_t count = 0;
    for (int64_t j = 1; j < matrices->count; j++) {
        count += matrices->begin[j + 1] > matrices->begin[j];
    }
    return count;
}

/* The LP part's lpCol is a Columns with one column for each variable, indexed by matrix. It is
 * null in a part that stands in for a refused one. */
static void lpDataWSum(lorads_lp_cone_data *data, double *w, double *out, lorads_int j) {
    if (!data || !w || !out || j < 0 || j >= data->nCol) {
        complain(__func__, "a pointer is null, or variable %lld does not exist", (long long)j);
        return;
    }
    const Columns *variables = data->lpCol;
    if (!variables) return;
    for (int64_t k = variables->begin[j]; k < variables->begin[j + 1]; k++) {
        if (variables->index[k] > 0) *out += w[variables->index[k] - 1] * variables->value[k];
    }
}

static bool fill_lp_data(lorads_lp_cone_data *data, const Columns *matrices) {
    Triplets transposed;
    bool done = allocate_triplets(&transposed, matrices->begin[matrices->count]);
    data->objMatElem = allocate(data->nCol, sizeof(double));
    data->lpCol = allocate(1, sizeof(Columns));
    done = done && data->objMatElem && data->lpCol;
    for (int64_t j = 0; done && j < matrices->count; j++) {
        for (int64_t k = matrices->begin[j]; k < matrices->begin[j + 1]; k++) {
            transposed.column[k] = matrices->index[k];
            transposed.index[k] = j;
            transposed.value[k] = matrices->value[k];
            if (j == 0) data->objMatElem[matrices->index[k]] += matrices->value[k];
        }
    }
    done = done && compress(&transposed, data->nCol, data->lpCol);
    free_triplets(&transposed);
    return done;
}

void LORADSSetLpCone(lorads_lp_cone *cone, lorads_int m, lorads_int nLpCols, lorads_int *beg,
                     lorads_int *idx, double *elem) {
    if (!cone || m < 0 || nLpCols < 0) {
        complain(__func__, "the cone is null, or a size is negative");
        return;
    }
    free_lp_data(cone);
    Columns matrices;
    if (nLpCols == 0 || !copy_columns(__func__, &matrices, m + 1, nLpCols, beg, idx, elem)) return;
    cone->nCol = nLpCols;
    cone->lpDataWSum = lpDataWSum;
    cone->coneData = allocate(1, sizeof(lorads_lp_cone_data));
    if (cone->coneData) *cone->coneData = (lorads_lp_cone_data){.nRow = m, .nCol = nLpCols};
    if (!cone->coneData || !fill_lp_data(cone->coneData, &matrices)) free_lp_data(cone);
    free_columns(&matrices);
}

static bool lp_data_fits(const lorads_lp_cone_data *data, const Private *own) {
    return data && data->nRow == own->constraints && data->nCol == own->lp_columns;
}

void keep_lp_cone_readable(lorads_lp_cone *cone, const Private *own) {
    if (!cone || lp_data_fits(cone->coneData, own)) return;
    free_lp_data(cone);
    lorads_lp_cone_data *data = cone->coneData = allocate(1, sizeof(lorads_lp_cone_data));
    if (!data || !(data->objMatElem = allocate(own->lp_columns, sizeof(double)))) return;
    data->nRow = (lorads_int)own->constraints;
    data->nCol = cone->nCol = (lorads_int)own->lp_columns;
    cone->lpDataWSum = lpDataWSum;
}

bool load_lp_cone(LoradsSolver *core, const lorads_lp_cone *cone, const Private *own) {
    const lorads_lp_cone_data *data = cone ? cone->coneData : NULL;
    bool given = data && data->lpCol;
    if (!given && own->lp_columns == 0) return true;
    if (!given || !lp_data_fits(data, own)) {
        complain("LORADSPreprocess",
                 "the LP part is missing, or is not for %lld constraints and %lld variables",
                 (long long)own->constraints, (long long)own->lp_columns);
        return false;
    }
    const Columns *variables = data->lpCol;
    for (int64_t j = 0; j < variables->count; j++) {
        for (int64_t k = variables->begin[j]; k < variables->begin[j + 1]; k++) {
            LoradsCode code =
                lorads_add_entry(core, variables->index[k], own->blocks, j, j, variables->value[k]);
            if (!succeeded("LORADSPreprocess", core, code)) return false;
        }
    }
    return true;
}

void free_lp_data(lorads_lp_cone *cone) {
    lorads_lp_cone_data *data = cone->coneData;
    if (data) {
        if (data->lpCol) free_columns(data->lpCol);
        free(data->lpCol);
        free(data->objMatElem);
    }
    LORADS_FREE(cone->coneData);
    cone->nCol = 0;
}

void detectSparsitySDPCoeff(lorads_solver *solver) {
    const Private *own = preprocessed(__func__, solver);
    if (!own) return;
    double *density = solver->sparsitySDPCoeff =
        allocate(own->blocks * own->constraints, sizeof(double));
    if (!density) return;
    double stored = 0.0, places = 0.0;
    for (int64_t block = 0; block < own->blocks; block++) {
        const lorads_int *begin = ((ConeData *)solver->SDPCones[block]->coneData)->matrices.begin;
        double size = (double)triangle(own->sides[block]);
        for (int64_t i = 1; i <= own->constraints; i++)
            *density++ = (begin[i + 1] - begin[i]) / size;
        stored += begin[own->constraints + 1] - begin[1];
        places += size * own->constraints;
    }
    solver->overallSparse = places > 0.0 ? stored / places : 0.0;
    solver->nnzSDPCoeffSum = saturated((int64_t)stored);
    solver->SDPCoeffSum = saturated((int64_t)fmin(places, 0x1p62));
}

void detectMaxCutProb(lorads_solver *solver, lorads_int *blkDims, lorads_int *out) {
    (void)blkDims;
    if (!out) {
        complain(__func__, "the pointer is null");
        return;
    }
    *out = -1;
    const Private *own = preprocessed(__func__, solver);
    if (!own || own->blocks == 0) return;
    const ConeData *data = solver->SDPCones[0]->coneData;
    const lorads_int *begin = data->matrices.begin;
    int64_t on_diagonal = 0;
    for (int64_t i = 1, row, column; i <= own->constraints; i++) {
        if (begin[i + 1] - begin[i] != 1) continue;
        unpack(data->side, data->matrices.index[begin[i]], &row, &column);
        on_diagonal += row == column;
    }
    if (on_diagonal >= own->constraints - 1) *out = 1;
}
