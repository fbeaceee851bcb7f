#include "host/api/hardware.hpp"

#include <tbb/info.h>

#include "host/backend/compiler.hpp"
#include "host/support/limits.hpp"

namespace synbasin::host {

Hardware Hardware::choose(const Options& options) {
  if (options.threads < 0 || options.threads > limits::threads) {
    reject({}, "threads must be from 1 to {}, or 0 for every core, not {}.", limits::threads, options.threads);
  }
  Hardware hardware{{}, options.threads > 0 ? options.threads : tbb::info::default_concurrency()};
  if (options.backend != Backend::cpu) {
    const GpuSearch search = find_gpus();
    if (!search.gpus.empty()) hardware.gpus = {search.gpus.front()};
    if (options.backend == Backend::cuda && search.gpus.empty()) {
      reject({}, "the cuda back end has no GPU to run on: {}. Use --backend cpu.", search.obstacle);
    }
  }
  [[maybe_unused]] const Compiler needed_by_both_back_ends;
  return hardware;
}

Workers Hardware::workers(const Job& job) const {
  if (gpus.empty()) return make_cpu_workers(job, threads);
  Workers all;
  for (const auto& gpu : gpus) std::ranges::move(make_cuda_workers(job, gpu), std::back_inserter(all));
  return all;
}

std::string Hardware::describe() const {
  if (gpus.empty()) return fmt::format("{} CPU thread{}", threads, threads == 1 ? "" : "s");
  std::string names;
  for (const auto& gpu : gpus) names += (names.empty() ? "" : ", ") + gpu->name();
  return names;
}

}  // namespace synbasin::host
