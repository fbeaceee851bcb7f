#include "host/ensemble/mpi.hpp"

#include <list>
#include <mutex>
#include <thread>

#include "host/ensemble/mpi_bridge.h"
#include "host/support/embedded.hpp"
#include "host/support/error.hpp"
#include "host/support/library.hpp"
#include "host/support/process.hpp"

namespace synbasin::host {
namespace {

#if defined(SYNBASIN_HAS_MPI)
constexpr bool has_mpi = true;
#else
constexpr bool has_mpi = false;
#endif

[[noreturn]] void refuse(const Launcher& launcher, const std::string& cause) {
  reject({}, "started as one of {} tasks, but {} If each is a run of its own, set SYNBASIN_MPI=off.",
         launcher.tasks > 0 ? std::to_string(launcher.tasks) : "several", cause);
}

// It takes a tenth of a second, and is not cached: a change of the environment's modules changes it.
std::optional<std::string> compile_bridge(const std::filesystem::path& compiler) {
  const ScratchFolder scratch;
  const std::filesystem::path source = scratch.path() / "bridge.c";
  const std::filesystem::path output = scratch.path() / "bridge.so";
  write_bytes(source, fmt::format("{}{}", embedded_files().at("host/ensemble/mpi_bridge.h"),
                                  embedded_files().at("host/ensemble/mpi_bridge.c")));
  const int status = run_tool({compiler, "-shared", "-fPIC", source, "-o", output}, scratch.path() / "log", {});
  return status == 0 ? read_bytes(output) : std::nullopt;
}

// Where both families are installed, the launcher decides: Open MPI speaks PMIx, and the MPICH family PMI.
std::string find_bridge(const Launcher& launcher) {
  const std::string chosen = environment("SYNBASIN_MPICC");
  const std::vector<std::string> usual{"mpicc", "mpicc.openmpi", "mpicc.mpich"};
  std::optional<std::string> fallback;
  for (const std::string& name : chosen.empty() ? usual : std::vector{chosen}) {
    const auto compiler = find_program(name);
    const std::optional<std::string> bridge = compiler ? compile_bridge(*compiler) : std::nullopt;
    if (!bridge) continue;
    const bool is_open_mpi = bridge->find("a bridge to Open MPI") != std::string::npos;
    if (is_open_mpi == (launcher.protocol != Launcher::Protocol::pmi)) return *bridge;
    if (!fallback) fallback = bridge;
  }
  if (fallback) return *fallback;
  refuse(launcher,
         fmt::format("there is no {} that compiles with mpi.h. Load your MPI's module, install its development "
                     "package, or name its C compiler in SYNBASIN_MPICC.",
                     chosen.empty() ? "mpicc" : chosen));
}

#define SB_MPI(name) SB_FUNCTION(*library_, synbasin_mpi_##name)

class BridgedMpi final : public Mpi {
 public:
  explicit BridgedMpi(const Launcher& launcher) {
    // The loader knows it by its descriptor for good. It is global, since Open MPI's plug-ins look for symbols.
    static const File bridge{std::string_view(find_bridge(launcher))};
    library_ = Library::open({bridge.own_path()}, true);
    if (!library_)
      refuse(launcher, "the MPI library that mpicc links cannot be loaded. Add its folder to LD_LIBRARY_PATH.");
    std::array<int, 4> found{};
    if (SB_MPI(start)(found.data()) == 0)
      refuse(launcher, "MPI has been ended, or was built or started without MPI_THREAD_SERIALIZED.");
    placement_ = {found[0], found[1], found[2], found[3]};
    if (launcher.tasks > 0 ? placement_.ranks != launcher.tasks : placement_.rank != launcher.task) {
      refuse(launcher,
             "MPI does not join them: it is not the launcher's own. Use its mpirun, give srun the --mpi that it "
             "speaks, or name the right mpicc in SYNBASIN_MPICC.");
    }
  }

  [[nodiscard]] Placement placement() const override { return placement_; }

  void send(int rank, std::string message, const Control& control) override {
    void* request = nullptr;
    std::list<std::string>::iterator kept;
    {
      const std::lock_guard lock(mutex_);
      kept = outgoing_.insert(outgoing_.end(), std::move(message));
      request = SB_MPI(send)(rank, kept->data(), static_cast<int>(kept->size()));
    }
    await(control, [&] {
      const bool sent = SB_MPI(has_sent)(request) != 0;
      if (sent) outgoing_.erase(kept);
      return sent;
    });
  }

  std::string receive(int rank, const Control& control) override {
    std::string message;
    await(control, [&] {
      const int size = SB_MPI(peek)(rank);
      if (size < 0) return false;
      message.resize(size);
      SB_MPI(receive)(rank, message.data(), size);
      return true;
    });
    return message;
  }

  void begin_run() {
    if (is_in_run_.exchange(true))
      reject(
          {},
          "an earlier run across ranks has not ended well, and other ranks may still be in it. Start the job again.");
  }

  void end_run() override { is_in_run_ = false; }

  void finish() {
    if (!is_in_run_) SB_MPI(finish)();
  }

 private:
  void await(const Control& control, const std::function<bool()>& has_happened) {
    for (int pause = 20;; pause = std::min(pause + pause / 4, 2000)) {
      if (const std::lock_guard lock(mutex_); has_happened()) return;
      control.check();
      std::this_thread::sleep_for(std::chrono::microseconds(pause));
    }
  }

  std::unique_ptr<Library> library_;
  Placement placement_;
  std::atomic<bool> is_in_run_ = false;
  std::mutex mutex_;
  std::list<std::string> outgoing_;  // a send that is given up must keep its bytes
};

}  // namespace

std::shared_ptr<Mpi> Mpi::join() {
  const Launcher launcher = Launcher::of_this_process();
  if (!has_mpi) refuse(launcher, "this program was built without MPI.");
  if (launcher.protocol == Launcher::Protocol::none)
    refuse(launcher,
           "with no way for MPI to join them. Give srun --mpi=pmix for Open MPI, or --mpi=pmi2 for the MPICH family.");
  static const auto mpi = std::make_shared<BridgedMpi>(launcher);
  // Registered after MPI's own handlers, and so called before them.
  [[maybe_unused]] static const int registered = std::atexit([] { mpi->finish(); });
  mpi->begin_run();
  return mpi;
}

}  // namespace synbasin::host
