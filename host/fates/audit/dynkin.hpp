// A second opinion on a scheme for noise: the mean and the square of each noisy variable must follow the generator.
#pragma once

#include "host/ensemble/driver.hpp"
#include "host/ensemble/rounds.hpp"

namespace synbasin::host {

class DynkinCheck {
 public:
  DynkinCheck(const Job& job, const Ensemble& ensemble, u64 members);

  // For Round::dynkin, at the study's steps or at their halves. Null if the model is no diffusion.
  double* sums_of_run(bool is_finer);

  // A sentence for each moment that does not follow, by the first `count` members.
  [[nodiscard]] std::vector<std::string> biases(const Records& records, u64 count) const;

 private:
  const Model& model_;
  std::array<Numbers, 2> sums_;
};

}  // namespace synbasin::host
