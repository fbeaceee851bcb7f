#include "host/api/hardware.hpp"

#include <tbb/info.h>

#include <set>
#include <thread>

#include "host/backend/compiler.hpp"
#include "host/support/limits.hpp"

namespace synbasin::host {

Devices pick_gpus(const Devices& available, const std::vector<int>& chosen, const Placement& placement) {
  Devices picked;
  for (const int index : std::set(chosen.begin(), chosen.end())) {
    if (index < 0 || index >= static_cast<int>(available.size()))
      reject({"--devices"}, "there is no GPU {}. They are 0 to {}.", index, available.size() - 1);
    picked.push_back(available[index]);
  }
  if (picked.empty() && placement.ranks == 1) return {available[0]};
  const Devices& pool = picked.empty() ? available : picked;
  return placement.ranks == 1 ? pool : Devices{pool[placement.rank_on_node % pool.size()]};
}

Hardware Hardware::choose(const Options& options, bool across_ranks) {
  if (options.threads < 0 || options.threads > limits::threads) {
    reject({}, "threads must be from 1 to {}, or 0 for every core, not {}.", limits::threads, options.threads);
  }
  if (options.backend == Backend::cpu && !options.devices.empty())
    reject({}, "--devices chooses GPUs, and does not go with --backend cpu.");
  const Placement placement = across_ranks ? Placement::of_this_process() : Placement{};
  const int share_of_node =
      std::max(1, static_cast<int>(std::thread::hardware_concurrency()) / std::max(1, placement.ranks_on_node));
  Hardware hardware{{},
                    options.threads > 0 ? options.threads : std::min(tbb::info::default_concurrency(), share_of_node),
                    nullptr,
                    placement.ranks,
                    placement.rank};
  if (options.backend != Backend::cpu) {
    const GpuSearch search = find_gpus();
    if (!search.gpus.empty()) hardware.gpus = pick_gpus(search.gpus, options.devices, placement);
    if (search.gpus.empty() && (options.backend == Backend::cuda || !options.devices.empty())) {
      reject({}, "the cuda back end has no GPU to run on: {}. Use --backend cpu.", search.obstacle);
    }
  }
  [[maybe_unused]] const Compiler needed_by_both_back_ends;
  if (placement.ranks > 1) hardware.mpi = Mpi::start();
  return hardware;
}

Workers Hardware::workers(const Job& job, const Options& options) const {
  if (gpus.empty()) return make_cpu_workers(job, threads);
  Workers all;
  for (const auto& gpu : gpus) {
    try {
      std::ranges::move(make_cuda_workers(job, gpu), std::back_inserter(all));
    } catch (const WrongAnswer&) {
      throw;
    } catch (const DeviceError& failure) {
      if (all.empty() && gpu == gpus.back()) throw;
      notify(options, std::string(failure.what()) + " It is left out.");
    }
  }
  return all;
}

std::string Hardware::describe() const {
  std::vector<std::string> names;
  for (const auto& gpu : gpus) names.push_back(gpu->name());
  if (gpus.empty()) names.push_back(fmt::format("{} CPU thread{}", threads, threads == 1 ? "" : "s"));
  return fmt::format("{}{}", fmt::join(names, ", "),
                     ranks > 1 ? fmt::format(" and {} more rank{}", ranks - 1, ranks > 2 ? "s" : "") : "");
}

}  // namespace synbasin::host
