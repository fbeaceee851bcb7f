#include "host/api/hardware.hpp"

#include <tbb/info.h>

#include <set>
#include <thread>

#include "host/backend/compiler.hpp"
#include "host/backend/cuda_kernel.hpp"
#include "host/ensemble/device_rounds.hpp"
#include "host/support/limits.hpp"

namespace synbasin::host {

Devices pick_gpus(const Devices& available, const Options& options, const Placement& placement, std::string& why_none) {
  Devices pool;
  for (const int index : std::set(options.devices.begin(), options.devices.end())) {
    if (index < 0 || index >= static_cast<int>(available.size()))
      reject({"--devices"}, "there is no GPU {}. They are 0 to {}.", index, available.size() - 1);
    pool.push_back(available[index]);
  }
  const bool one_will_do = pool.empty() && placement.ranks == 1;
  if (pool.empty()) pool = available;
  // A rank tries its own share, and then the others' in turn. It opens no card that it need not.
  Devices picked;
  const std::size_t first = placement.rank_on_node % pool.size();
  for (const bool own_share : {true, false}) {
    for (std::size_t k = 0; k < pool.size(); ++k) {
      const std::size_t index = (first + k) % pool.size();
      if ((index % placement.ranks_on_node == first) != own_share) continue;
      if (!picked.empty() && (one_will_do || !own_share)) break;
      try {
        try_out(*pool[index]);
        picked.push_back(pool[index]);
      } catch (const DeviceError& failure) {
        why_none = failure.what();
        notify(options, why_none + " It is left out.");
      }
    }
  }
  return picked;
}

static int threads_for(const Options& options, const Placement& placement) {
  const int share_of_node =
      std::max(1, static_cast<int>(std::thread::hardware_concurrency()) / std::max(1, placement.ranks_on_node));
  return options.threads > 0 ? options.threads : std::min(tbb::info::default_concurrency(), share_of_node);
}

static bool is_free_to_choose(const Options& options) {
  return options.backend == Backend::automatic && options.devices.empty();
}

static bool joins_ranks(bool across_ranks) { return across_ranks && Launcher::of_this_process().starts_several(); }

Hardware Hardware::choose(const Options& options, bool across_ranks) {
  if (options.threads < 0 || options.threads > limits::threads) {
    reject({}, "threads must be from 1 to {}, or 0 for every core, not {}.", limits::threads, options.threads);
  }
  if (options.backend == Backend::cpu && !options.devices.empty())
    reject({}, "--devices chooses GPUs, and does not go with --backend cpu.");
  [[maybe_unused]] const Compiler needed_by_both_back_ends;
  const std::shared_ptr<Mpi> mpi = joins_ranks(across_ranks) ? Mpi::join() : nullptr;
  const Placement placement = mpi ? mpi->placement() : Placement{};
  Hardware hardware{{}, threads_for(options, placement), mpi, placement.ranks, placement.rank};
  if (options.backend == Backend::cpu) return hardware;
  const GpuSearch search = find_gpus();
  std::string why_none = search.obstacle + ".";
  if (!search.gpus.empty()) hardware.gpus = pick_gpus(search.gpus, options, placement, why_none);
  if (!hardware.gpus.empty()) return hardware;
  if (hardware.rank > 0) {
    hardware.lost = why_none;
    return hardware;
  }
  if (!is_free_to_choose(options))
    reject({}, "the cuda back end has no GPU to run on: {} Use --backend cpu.", why_none);
  if (search.is_surprising) notify(options, "running on the CPU: " + why_none);
  if (!search.gpus.empty()) notify(options, "running on the CPU, since no GPU can be used.");
  return hardware;
}

// All ranks must have one back end, and their nodes may differ.
static void follow_first_rank(Hardware& hardware) {
  const Control control;
  for (int rank = 1; hardware.rank == 0 && rank < hardware.ranks; ++rank)
    hardware.mpi->send(rank, hardware.backend(), control);
  if (hardware.rank == 0 || hardware.mpi->receive(0, control) == "cuda") return;
  hardware.gpus.clear();
  hardware.lost.clear();
}

Hardware Hardware::suited_to(const Study& study, const Options& options, std::optional<Demand> demand,
                             bool across_ranks) {
  if (!demand) demand = {static_cast<double>(study.sampling.members)};
  std::optional<Program> program;
  if (options.backend != Backend::cpu && has_gpu_driver()) program = generate(study);
  Options narrowed = options;
  // Looking at the cards would take longer than a small study does.
  if (program && is_free_to_choose(options) && !joins_ranks(across_ranks) &&
      Forecast(*program, threads_for(options, {})).seconds_on_cpu(*demand) < Forecast::start_seconds)
    narrowed.backend = Backend::cpu;
  Hardware hardware = choose(narrowed, across_ranks);
  if (hardware.rank == 0 && !hardware.gpus.empty())
    hardware.weigh(*program, {demand->members / hardware.ranks, demand->rounds}, options);
  if (hardware.mpi) follow_first_rank(hardware);
  return hardware;
}

// What the compiler spills stays on the stack, and so do the arrays that judge a fate.
void Hardware::check_stack(const Program& program, const Options& options) {
  if (program.model.is_small) return;
  gpus[0]->load(cuda_source(program), {});
  gpus[0]->activate();
  const int bytes = gpus[0]->facts(cuda_entry, program.block_threads).stack_bytes;
  // The members need memory too.
  if (bytes <= gpus[0]->most_stack_bytes() * (is_free_to_choose(options) ? 0.5 : 1)) return;
  const std::string cause =
      fmt::format("each member needs {:.0f} KB of stack, which is too much for {}", bytes / 1e3, gpus[0]->name());
  if (!is_free_to_choose(options)) reject({}, "{}. Use --backend cpu.", cause);
  notify(options, fmt::format("running on the CPU: {}.", cause));
  gpus.clear();
}

void Hardware::weigh(const Program& program, const Demand& demand, const Options& options) {
  if (!gpus[0]->knows_its_rates()) return check_stack(program, options);
  const Forecast forecast(program, threads);
  const double on_cpu = forecast.seconds_on_cpu(demand);
  const double on_gpu = Forecast::start_seconds + forecast.seconds_on(*gpus[0], demand);
  if (!program.single && program.model.is_small && on_gpu > 10 && gpus[0]->flops(true) > 8 * gpus[0]->flops(false))
    notify(
        options,
        gpus[0]->name() +
            R"( is slow in double precision. With precision = "single" it may be ten times faster, and the audit says if that matters.)");
  if (!is_free_to_choose(options) || on_gpu < on_cpu) return check_stack(program, options);
  notify(options, fmt::format("running on the CPU, which should finish this study before {} would.", gpus[0]->name()));
  gpus.clear();
}

std::future<void> Hardware::compile_ahead(const Study& study, const Control& control) const {
  if (gpus.empty()) return {};
  // A failure comes again when the workers are made, and is reported then.
  return std::async(std::launch::async,
                    [gpu = gpus[0], source = cuda_source(generate(study)), &control] { gpu->load(source, control); });
}

Workers Hardware::workers(const Job& job, const Options& options) const {
  if (!lost.empty()) throw DeviceError("it has no GPU to run on: " + lost);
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
  if (is_free_to_choose(options) && job.device_rounds->device().knows_its_rates())
    job.fewest_on_device = Forecast(job.program, threads).fewest_worth(job.device_rounds->device());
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
