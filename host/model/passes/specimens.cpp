#include "host/model/passes/specimens.hpp"

#include <cmath>

#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {

Specimens make_specimens(const Graph& graph, const Ids& starts, const std::vector<Numbers>& members, double t_start,
                         double t_end) {
  kernels::u64 draws = 0;
  const auto arbitrary = [&] { return kernels::to_unit_interval(kernels::philox(++draws, 1, 0)); };
  Specimens specimens;
  Tape tape(graph, starts);
  for (std::size_t k = 0; k < std::max<std::size_t>(members.size(), 24); ++k) {
    tape.choose_member(members[k % members.size()]);
    Specimen& specimen = specimens.emplace_back(
        Specimen{members[k % members.size()], std::lerp(t_start, t_end, arbitrary()), tape(), {}});
    for (const double start : specimen.start)
      specimen.state.push_back((std::isnormal(start) ? std::abs(start) : 1) * std::exp(1.5 - 3 * arbitrary()));
  }
  return specimens;
}

Numbers try_at(const Graph& graph, Id expression, const Specimens& specimens, bool at_start) {
  Tape tape(graph, {expression});
  Numbers values;
  for (const Specimen& specimen : specimens) {
    tape.choose_member(specimen.coordinates);
    values.push_back(tape(specimen.t, at_start ? specimen.start : specimen.state)[0]);
  }
  return values;
}

}  // namespace synbasin::host
