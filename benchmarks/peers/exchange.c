/* The time in which two ranks swap a short and a long message.
 *
 * Build: mpicc -O3 exchange.c -o exchange
 * Prints one JSON line per length, with the median of several batches.
 */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

enum { SHORT = 8, LONG = 1 << 15, SWAPS = 500, BATCHES = 15 };

static char outgoing[LONG], incoming[LONG];

static int ascending(const void *left, const void *right) {
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

static double timed_swap(int bytes, int other) {
    double start = MPI_Wtime();
    for (int k = 0; k < SWAPS; k++)
        MPI_Sendrecv(outgoing, bytes, MPI_BYTE, other, 0, incoming, bytes, MPI_BYTE, other, 0,
                     MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    return (MPI_Wtime() - start) / SWAPS;
}

int main(void) {
    int rank, lengths[] = {SHORT, LONG};
    MPI_Init(NULL, NULL);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    for (int length = 0; length < 2; length++) {
        double seconds[BATCHES];
        for (int k = 0; k < BATCHES; k++)
            seconds[k] = timed_swap(lengths[length], 1 - rank);
        qsort(seconds, BATCHES, sizeof *seconds, ascending);
        if (rank == 0)
            printf("{\"bytes\": %d, \"seconds\": %g}\n", lengths[length], seconds[BATCHES / 2]);
    }
    return MPI_Finalize();
}
