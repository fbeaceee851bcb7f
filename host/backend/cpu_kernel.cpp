#include "host/backend/cpu_kernel.hpp"

#include <algorithm>

#include "host/support/process.hpp"
#include "host/support/stopwatch.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

// About a quarter of a second of a core, in one lane's instructions. The quick form would take up to twice as long.
constexpr double work_that_repays = 4e9;
constexpr int instructions_of_call = 30;

// About what compiling the full form takes. So a run never spends much more than twice what foresight would have.
constexpr double most_quick_seconds = 2;

bool repays_full_form(const Program& program, u64 members) {
  return static_cast<double>(members) * program.likely_steps() *
             (program.cost.instructions + instructions_of_call * program.cost.calls) >=
         work_that_repays;
}

}  // namespace

CpuKernel::Loaded::Loaded(std::string_view bytes)
    : library(bytes),
      pool_bytes(*library.get<const u64>("synbasin_pool_bytes")),
      stack_bytes(*library.get<const u64>("synbasin_stack_bytes")),
      entry(library.get<std::remove_pointer_t<decltype(entry)>>("synbasin_run")) {}

// The steps come first in each list, since the linker keeps the first copy of what two units both have.
CpuKernel::CpuKernel(const Program& program, u64 members, const Control& control)
    : full_units_{{full_steps_unit(program.model)}, {reviews_unit(program.model)}} {
  const std::string chosen = environment("SYNBASIN_KERNEL");
  if (!chosen.empty() && chosen != "quick" && chosen != "full")
    reject({}, "SYNBASIN_KERNEL is {}. It can be quick or full.", quote(chosen));
  has_asked_ = !chosen.empty();
  if (chosen.empty() ? repays_full_form(program, members) : chosen == "full") {
    load_full(compiler_.link(full_units_, control));
  } else if (const auto cached = chosen.empty() ? compiler_.find(full_units_) : std::nullopt) {
    load_full(*cached);
  } else {
    Numbers numbers;
    quick_ = std::make_unique<Loaded>(compiler_.link(
        {{quick_steps_unit(program.model), 1}, full_units_[1], {functions_unit(program.model, numbers), 1}}, control));
    std::ranges::copy(numbers, quick_->library.get<double*()>("synbasin_numbers")());
    current_ = quick_.get();
  }
}

CpuKernel::~CpuKernel() {
  compiling_control_.cancelled.raise();
  if (compiling_.valid()) compiling_.wait();
}

void CpuKernel::run(const kernels::Plan& plan, u64 first, u64 count, double* rows) const {
  struct alignas(64) Line {
    std::array<char, 64> bytes;
  };
  const Loaded* const loaded = current_;
  std::vector<Line> pool(loaded->pool_bytes / sizeof(Line) + 1);
  const Stopwatch watch;
  const auto work = [&] { loaded->entry(&plan, first, count, rows, pool.data()); };
  constexpr u64 fits_any_stack = 1 << 20;
  if (loaded->stack_bytes > fits_any_stack) {
    run_with_stack(8 * fits_any_stack + 4 * loaded->stack_bytes, work);
  } else {
    work();
  }
  if (loaded == quick_.get()) count_quick_work(watch.seconds());
}

void CpuKernel::load_full(std::string_view bytes) const {
  full_ = std::make_unique<Loaded>(bytes);
  current_ = full_.get();
}

// If the compiler fails, the quick form still gives the answer.
void CpuKernel::count_quick_work(double seconds) const {
  if ((quick_seconds_ += seconds) < most_quick_seconds || has_asked_.exchange(true)) return;
  compiling_ = std::async(std::launch::async, [this] { load_full(compiler_.link(full_units_, compiling_control_)); });
}

}  // namespace synbasin::host
