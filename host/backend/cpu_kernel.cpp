#include "host/backend/cpu_kernel.hpp"

#include "host/backend/compiler.hpp"

namespace synbasin::host {

CpuKernel::CpuKernel(const Program& program, const Control& control)
    : library_(
          Compiler().build(program.source("kernels/math/vector_math.hpp", "kernels/backends/cpu_entry.hpp"), control)),
      pool_bytes_(*library_.get<const u64>("synbasin_pool_bytes")),
      entry_(library_.get<std::remove_pointer_t<decltype(entry_)>>("synbasin_run")) {}

void CpuKernel::run(const kernels::Plan& plan, u64 first, u64 count, double* rows) const {
  struct alignas(64) Line {
    std::array<char, 64> bytes;
  };
  std::vector<Line> pool(pool_bytes_ / sizeof(Line) + 1);
  entry_(&plan, first, count, rows, pool.data());
}

}  // namespace synbasin::host
