// Writes the GPU code of each standard workload into a folder, for bench/cuda_static.py.
#include "host/api/bench.hpp"
#include "host/backend/cuda/nvrtc.hpp"
#include "host/backend/cuda_kernel.hpp"

int main(int count, char** words) try {
  using namespace synbasin::host;
  const std::filesystem::path folder = count > 1 ? words[1] : ".";
  for (const Workload& workload : standard_workloads()) {
    for (const bool single : {false, true}) {
      const std::string source =
          "#define SB_MARK_STEPS\n" + cuda_source(generate(load_workload(workload, 1024, single).internal()));
      for (const int architecture : {75, 80, 90, 120}) {
        const GpuCode code = compile_for_gpu(source, architecture);
        const std::string name = fmt::format("{} {} {:03}", workload.name, single ? "single" : "double", architecture);
        write_bytes(folder / (name + ".cubin"), code.cubin);
        write_bytes(folder / (name + ".log"), code.log);
      }
    }
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
