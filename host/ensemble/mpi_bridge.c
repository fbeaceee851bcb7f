// mpi_bridge.h is put before this. MPI ends the job at any failure of its own, so its calls return only success.
#include <mpi.h>
#include <stdlib.h>

#ifdef OPEN_MPI
const char synbasin_mpi_family[] = "a bridge to Open MPI";
#endif

// A copy of the world, so that the program's own messages and ours never meet.
static MPI_Comm ranks;
static int was_started;

static int has_ended(void) {
  int ended = 0;
  MPI_Finalized(&ended);
  return ended;
}

int synbasin_mpi_start(int* placement) {
  int provided = 0;
  MPI_Comm node;
  if (has_ended()) return 0;
  MPI_Initialized(&was_started);
  if (!was_started) MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &provided);
  MPI_Query_thread(&provided);
  MPI_Comm_dup(MPI_COMM_WORLD, &ranks);
  MPI_Comm_size(ranks, placement);
  MPI_Comm_rank(ranks, placement + 1);
  MPI_Comm_split_type(ranks, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  MPI_Comm_size(node, placement + 2);
  MPI_Comm_rank(node, placement + 3);
  MPI_Comm_free(&node);
  return provided >= MPI_THREAD_SERIALIZED;
}

void synbasin_mpi_finish(void) {
  if (!was_started && !has_ended()) MPI_Finalize();
}

void* synbasin_mpi_send(int rank, const char* bytes, int size) {
  MPI_Request* request = malloc(sizeof(MPI_Request));
  MPI_Isend(bytes, size, MPI_BYTE, rank, 0, ranks, request);
  return request;
}

int synbasin_mpi_has_sent(void* request) {
  int sent = 0;
  MPI_Test(request, &sent, MPI_STATUS_IGNORE);
  if (sent) free(request);
  return sent;
}

int synbasin_mpi_peek(int rank) {
  int arrived = 0;
  int size = -1;
  MPI_Status status;
  MPI_Iprobe(rank, 0, ranks, &arrived, &status);
  if (arrived) MPI_Get_count(&status, MPI_BYTE, &size);
  return size;
}

void synbasin_mpi_receive(int rank, char* bytes, int size) {
  MPI_Recv(bytes, size, MPI_BYTE, rank, 0, ranks, MPI_STATUS_IGNORE);
}
