// Runs the hand-written peers, on a GPU or on a CPU's threads.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace synbasin::kit {

struct PeerRun {
  std::vector<std::vector<double>> results;  // for each row of the inputs
  double seconds = 0;                        // of the kernel alone
};

// Member k takes row k of the `inputs`, which are used round and round. See peer_models.hpp for the effort.
PeerRun run_peer(const std::string& workload, const std::vector<std::vector<double>>& inputs, double effort,
                 std::size_t members, bool on_gpu);

}  // namespace synbasin::kit
