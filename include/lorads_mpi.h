/* lorads over an MPI communicator. The guide is docs/clusters.md.
 *
 * This header is all there is to it: the library itself needs no MPI, and works with whichever one
 * the caller is compiled with. Only the thread that calls the library calls MPI.
 */
#ifndef LORADS_MPI_H
#define LORADS_MPI_H

#include <lorads.h>
#include <mpi.h>

/* The tag of the library's messages. */
#define LORADS_MPI_TAG 7654

/* The communicator travels as its integer handle, so that nothing has to outlive the call. */
static inline MPI_Comm lorads_mpi_communicator(void *user) {
    return MPI_Comm_f2c((MPI_Fint)(intptr_t)user);
}

static inline void lorads_mpi_gather(const void *own, size_t length, void *all, void *user) {
    MPI_Comm comm = lorads_mpi_communicator(user);
    int code = MPI_Allgather(own, (int)length, MPI_BYTE, all, (int)length, MPI_BYTE, comm);
    if (code != MPI_SUCCESS) MPI_Abort(comm, 1);
}

static inline void lorads_mpi_shift(int32_t to, const void *sent, size_t sent_length, int32_t from,
                                    void *received, size_t received_length, void *user) {
    /* MPI counts in signed 32 bits, so a longer message goes in pieces. */
    const size_t most = (size_t)1 << 30;
    MPI_Comm comm = lorads_mpi_communicator(user);
    const char *source = (const char *)sent;
    char *target = (char *)received;
    while (sent_length > 0 || received_length > 0) {
        size_t out = sent_length < most ? sent_length : most;
        size_t in = received_length < most ? received_length : most;
        int code = MPI_Sendrecv(source, (int)out, MPI_BYTE, out ? to : MPI_PROC_NULL,
                                LORADS_MPI_TAG, target, (int)in, MPI_BYTE,
                                in ? from : MPI_PROC_NULL, LORADS_MPI_TAG, comm, MPI_STATUS_IGNORE);
        if (code != MPI_SUCCESS) MPI_Abort(comm, 1);
        source += out, sent_length -= out;
        target += in, received_length -= in;
    }
}

/* Makes the processes of `comm` solve together, as lorads_set_processes describes. The communicator
 * must stay valid while the solver is used. If receives of your own with MPI_ANY_TAG may be pending
 * during a call, pass a duplicate. */
static inline LoradsCode lorads_set_communicator(LoradsSolver *solver, MPI_Comm comm) {
    int index = 0, count = 0;
    if (comm != MPI_COMM_NULL) {
        MPI_Comm_rank(comm, &index);
        MPI_Comm_size(comm, &count);
    }
    return lorads_set_processes(solver, index, count, lorads_mpi_gather, lorads_mpi_shift,
                                (void *)(intptr_t)MPI_Comm_c2f(comm));
}

#endif
