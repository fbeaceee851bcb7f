#include "host/ensemble/mpi.hpp"

#include <list>
#include <mutex>
#include <thread>

#include "host/support/error.hpp"
#include "host/support/library.hpp"
#include "host/support/process.hpp"

#if defined(SYNBASIN_HAS_MPI)
#define OMPI_SKIP_MPICXX
#include <mpi.h>
#endif

namespace synbasin::host {

Placement Placement::of_this_process() {
  const auto number = [](const char* name, int otherwise) {
    return environment(name).empty() ? otherwise : std::atoi(environment(name).c_str());
  };
  // The PMI variables are those of other MPI families, which must not start several copies either.
  return {number("OMPI_COMM_WORLD_SIZE", number("PMI_SIZE", 1)), number("OMPI_COMM_WORLD_RANK", number("PMI_RANK", 0)),
          number("OMPI_COMM_WORLD_LOCAL_SIZE", 1), number("OMPI_COMM_WORLD_LOCAL_RANK", 0)};
}

#if defined(SYNBASIN_HAS_MPI)
namespace {

#define SB_MPI(name) SB_FUNCTION(*library_, name)

// MPI ends the job at any failure of its own, so its calls return only success.
class OpenMpi final : public Mpi {
 public:
  explicit OpenMpi(std::unique_ptr<Library> library) : library_(std::move(library)) {
    int provided = 0;
    SB_MPI(MPI_Init_thread)(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
    if (provided < MPI_THREAD_SERIALIZED) reject({}, "this Open MPI was built without threads.");
  }

  void send(int rank, std::string message, const Control& control) override {
    MPI_Request request{};
    std::list<std::string>::iterator kept;
    {
      const std::lock_guard lock(mutex_);
      kept = outgoing_.insert(outgoing_.end(), std::move(message));
      SB_MPI(MPI_Isend)(kept->data(), static_cast<int>(kept->size()), byte_, rank, 0, world_, &request);
    }
    await(control, [&] {
      int sent = 0;
      SB_MPI(MPI_Test)(&request, &sent, MPI_STATUS_IGNORE);
      if (sent != 0) outgoing_.erase(kept);
      return sent != 0;
    });
  }

  std::string receive(int rank, const Control& control) override {
    std::string message;
    await(control, [&] {
      int arrived = 0;
      MPI_Status status{};
      SB_MPI(MPI_Iprobe)(rank, 0, world_, &arrived, &status);
      if (arrived == 0) return false;
      int size = 0;
      SB_MPI(MPI_Get_count)(&status, byte_, &size);
      message.resize(size);
      SB_MPI(MPI_Recv)(message.data(), size, byte_, rank, 0, world_, MPI_STATUS_IGNORE);
      return true;
    });
    return message;
  }

  void finish() override { SB_MPI(MPI_Finalize)(); }

 private:
  void await(const Control& control, const std::function<bool()>& has_happened) {
    for (int pause = 20;; pause = std::min(pause + pause / 4, 2000)) {
      if (const std::lock_guard lock(mutex_); has_happened()) return;
      control.check();
      std::this_thread::sleep_for(std::chrono::microseconds(pause));
    }
  }

  std::unique_ptr<Library> library_;
  MPI_Comm world_ = library_->get<ompi_communicator_t>("ompi_mpi_comm_world");
  MPI_Datatype byte_ = library_->get<ompi_datatype_t>("ompi_mpi_byte");
  std::mutex mutex_;
  std::list<std::string> outgoing_;  // a send that is given up must keep its bytes
};

}  // namespace

std::unique_ptr<Mpi> Mpi::start() {
  if (environment("OMPI_COMM_WORLD_SIZE").empty())
    reject({}, "this launcher is not Open MPI's. Start the run with Open MPI's mpirun.");
  auto library = Library::open({"libmpi.so.40"}, true);
  if (!library) reject({}, "started under mpirun, but Open MPI's libmpi.so.40 cannot be loaded.");
  return std::make_unique<OpenMpi>(std::move(library));
}
#else
std::unique_ptr<Mpi> Mpi::start() {
  reject({},
         "started under mpirun, but this program was built without MPI. Install Open MPI's headers and build again, or "
         "drop mpirun.");
}
#endif

}  // namespace synbasin::host
