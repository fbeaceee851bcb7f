#include "host/ensemble/launcher.hpp"

#include "host/support/process.hpp"

namespace synbasin::host {

Launcher Launcher::of_this_process() {
  const auto is_set = [](const char* name) { return !environment(name).empty(); };
  const auto number = [](const char* name) { return std::atoi(environment(name).c_str()); };
  if (environment("SYNBASIN_MPI") == "off") return {};
  // An mpirun within a Slurm job sets its own variables beside Slurm's, so those come first.
  if (is_set("OMPI_COMM_WORLD_SIZE"))
    return {Protocol::open_mpi, number("OMPI_COMM_WORLD_SIZE"), number("OMPI_COMM_WORLD_RANK")};
  // A batch script is no step, and a shell from `srun --pty` is the only task of its step.
  const int step_tasks = is_set("SLURM_PTY_PORT") ? 1 : number("SLURM_STEP_NUM_TASKS");
  if (is_set("PMI_SIZE") && (step_tasks != 1 || number("PMI_SIZE") != number("SLURM_STEP_NUM_TASKS")))
    return {Protocol::pmi, number("PMI_SIZE"), number("PMI_RANK")};
  if (is_set("PMIX_RANK")) return {Protocol::pmix, step_tasks, number("PMIX_RANK")};
  if (is_set("PMI_RANK")) return {Protocol::pmi, step_tasks, number("PMI_RANK")};
  return step_tasks > 1 ? Launcher{Protocol::none, step_tasks, number("SLURM_PROCID")} : Launcher{};
}

}  // namespace synbasin::host
