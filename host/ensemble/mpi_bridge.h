// The few things that a run asks of MPI, in plain C types. MPI libraries share no binary interface, so mpi_bridge.c is
// compiled where the run starts, by that machine's own mpicc.
#ifdef __cplusplus
extern "C" {
#endif

// Fills ranks, rank, ranks on this node, and rank on this node. It starts MPI unless the program has. Returns 0 if
// MPI has ended, or if any thread may not call it in turn.
int synbasin_mpi_start(int* placement);
// Ends MPI, if the bridge started it.
void synbasin_mpi_finish(void);

// The bytes must stay until `has_sent`, which then frees the request.
void* synbasin_mpi_send(int rank, const char* bytes, int size);
int synbasin_mpi_has_sent(void* request);

// The size of the next message from `rank`, or -1 if none has come.
int synbasin_mpi_peek(int rank);
void synbasin_mpi_receive(int rank, char* bytes, int size);

#ifdef __cplusplus
}
#endif
