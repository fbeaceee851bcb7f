#include <algorithm>
#include <chrono>
#include <future>
#include <memory>
#include <stdexcept>
#include <thread>
#include <type_traits>

#include "kit/peer_kernels.hpp"
#include "kit/peer_models.hpp"

namespace synbasin::kit {
namespace {

constexpr int block_threads = 128;
constexpr int warp_threads = 32;

// Members that share a row write the same results.
struct Work {
  const double* inputs;
  double* results;
  std::size_t rows;
  std::size_t members;
  double effort;
};

template <class Model>
__global__ void __launch_bounds__(block_threads) thread_to_member(Work work) {
  const std::size_t member = std::size_t{blockIdx.x} * block_threads + threadIdx.x;
  const std::size_t row = member % work.rows;
  if (member < work.members)
    Model::solve(work.inputs + row * Model::inputs, work.effort, work.results + row * Model::results);
}

// The ring lies in the registers of 25 lanes of a warp.
constexpr int lane_nodes = 8;
constexpr int ring_lanes = Ring::nodes / lane_nodes;

struct Shuffles {
  int lane;

  PEER double next(double value) const { return of_lane(value, (lane + 1) % ring_lanes); }
  PEER double previous(double value) const { return of_lane(value, (lane + ring_lanes - 1) % ring_lanes); }

  // The arc's code is compiled for the host too, which never calls this.
  PEER static double of_lane(double value, [[maybe_unused]] int other) {
#if defined(__CUDA_ARCH__)
    value = __shfl_sync(~0U, value, other);
#endif
    return value;
  }
};

__global__ void __launch_bounds__(block_threads) warp_to_member(Work work) {
  const std::size_t member = (std::size_t{blockIdx.x} * block_threads + threadIdx.x) / warp_threads;
  const std::size_t row = member % work.rows;
  const int lane = static_cast<int>(threadIdx.x % warp_threads);
  if (member >= work.members) return;
  double ends[2 * lane_nodes];
  RingArc<lane_nodes, Shuffles>{{lane}}.solve(work.inputs[row], lane * lane_nodes, work.effort, ends);
  if (lane >= ring_lanes) return;
  double* const results = work.results + row * Ring::results + lane * lane_nodes;
#pragma unroll
  for (int i = 0; i < lane_nodes; ++i) {
    results[i] = ends[i];
    results[Ring::nodes + i] = ends[lane_nodes + i];
  }
}

void check(cudaError_t status) {
  if (status != cudaSuccess) throw std::runtime_error(std::string("a peer failed: ") + cudaGetErrorString(status));
}

template <class Action>
double seconds_of(Action action) {
  const auto start = std::chrono::steady_clock::now();
  action();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

std::unique_ptr<double, cudaError_t (*)(void*)> on_device(const double* numbers, std::size_t count) {
  void* memory = nullptr;
  check(cudaMalloc(&memory, count * sizeof(double)));
  std::unique_ptr<double, cudaError_t (*)(void*)> owner(static_cast<double*>(memory), cudaFree);
  check(cudaMemcpyAsync(memory, numbers, count * sizeof(double), cudaMemcpyHostToDevice, nullptr));
  check(cudaStreamSynchronize(nullptr));
  return owner;
}

template <class Model>
double time_on_gpu(const Work& work) {
  const auto inputs = on_device(work.inputs, work.rows * Model::inputs);
  const auto results = on_device(work.results, work.rows * Model::results);
  const Work there{inputs.get(), results.get(), work.rows, work.members, work.effort};
  const double seconds = seconds_of([&] {
    if constexpr (std::is_same_v<Model, Ring>) {
      warp_to_member<<<(work.members * warp_threads - 1) / block_threads + 1, block_threads>>>(there);
    } else {
      thread_to_member<Model><<<(work.members - 1) / block_threads + 1, block_threads>>>(there);
    }
    check(cudaGetLastError());
    check(cudaStreamSynchronize(nullptr));
  });
  check(cudaMemcpyAsync(work.results, results.get(), work.rows * Model::results * sizeof(double),
                        cudaMemcpyDeviceToHost, nullptr));
  check(cudaStreamSynchronize(nullptr));
  return seconds;
}

// Each thread has rows of its own.
template <class Model>
double time_on_cpu(const Work& work) {
  const std::size_t threads = std::max(1U, std::thread::hardware_concurrency());
  const auto solve_rows = [&](std::size_t first) {
    for (std::size_t row = first; row < work.rows; row += threads) {
      double* const results = work.results + row * Model::results;
      for (std::size_t member = row; member < work.members; member += work.rows) {
        if constexpr (std::is_same_v<Model, Ring>) {
          double ends[Ring::results];
          RingArc<Ring::nodes, Ring::Closed>{}.solve(work.inputs[row], 0, work.effort, ends);
          std::copy_n(ends, Ring::results, results);
        } else {
          Model::solve(work.inputs + row * Model::inputs, work.effort, results);
        }
      }
    }
  };
  return seconds_of([&] {
    std::vector<std::future<void>> running;
    for (std::size_t first = 0; first < threads; ++first)
      running.push_back(std::async(std::launch::async, solve_rows, first));
  });
}

template <class Model>
PeerRun run_model(const std::vector<std::vector<double>>& rows, double effort, std::size_t members, bool on_gpu) {
  std::vector<double> inputs;
  for (const std::vector<double>& row : rows) {
    if (row.size() < Model::inputs) throw std::runtime_error("the study has fewer inputs than its peer.");
    // Any others are starts that follow from these.
    inputs.insert(inputs.end(), row.begin(), row.begin() + Model::inputs);
  }
  std::vector<double> results(rows.size() * Model::results, NAN);
  const Work work{inputs.data(), results.data(), rows.size(), members, effort};
  PeerRun run{{}, on_gpu ? time_on_gpu<Model>(work) : time_on_cpu<Model>(work)};
  for (auto row = results.begin(); row != results.end(); row += Model::results)
    run.results.emplace_back(row, row + Model::results);
  return run;
}

}  // namespace

PeerRun run_peer(const std::string& workload, const std::vector<std::vector<double>>& inputs, double effort,
                 std::size_t members, bool on_gpu) {
  if (workload == "lorenz") return run_model<Lorenz>(inputs, effort, members, on_gpu);
  if (workload == "predation") return run_model<Predation>(inputs, effort, members, on_gpu);
  if (workload == "bistable") return run_model<Bistable>(inputs, effort, members, on_gpu);
  if (workload == "pendulum") return run_model<Pendulum>(inputs, effort, members, on_gpu);
  if (workload == "ring200") return run_model<Ring>(inputs, effort, members, on_gpu);
  throw std::invalid_argument("no peer is written for " + workload + ".");
}

}  // namespace synbasin::kit
