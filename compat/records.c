/* The records in which a caller describes a block. They point to the caller's arrays. */
#include "internal.h"

void LORADSCreateSDPDatas(user_data ***records, lorads_int nBlks) {
    if (!records) {
        complain(__func__, "the pointer is null");
        return;
    }
    *records = allocate(nBlks, sizeof **records);
}

void LUserDataCreate(user_data **out) {
    if (!out) {
        complain(__func__, "the pointer is null");
        return;
    }
    *out = allocate(1, sizeof(user_data));
}

void LUserDataSetConeData(user_data *record, cone_type type, lorads_int m, lorads_int n,
                          lorads_int *beg, lorads_int *idx, double *elem) {
    if (!record) {
        complain(__func__, "the record is null");
        return;
    }
    *record = (user_data){type, m, n, beg, idx, elem, beg && m >= 0 ? beg[m + 1] : 0};
}

/* A semidefinite block counts as sparse if few of the constraints touch it. */
cone_type LUserDataChooseCone(user_data *record) {
    if (!record) return LORADS_CONETYPE_UNKNOWN;
    if (record->cone != LORADS_CONETYPE_DENSE_SDP || !record->coneMatBeg) return record->cone;
    const Columns matrices = {.count = record->nConicRow + 1, .begin = record->coneMatBeg};
    bool few = constraints_among(&matrices) <= LORADS_SPARSE_CONE_THRESHOLD * record->nConicRow;
    return few ? LORADS_CONETYPE_SPARSE_SDP : LORADS_CONETYPE_DENSE_SDP;
}

void LUserDataClear(user_data *record) {
    if (record) *record = (user_data){0};
}

void LUserDataDestroy(user_data **record) {
    if (record) LORADS_FREE(*record);
}
