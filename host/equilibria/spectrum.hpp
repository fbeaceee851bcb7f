#pragma once

#include <complex>
#include <vector>

namespace synbasin::host {

struct Spectrum {
  std::vector<std::complex<double>> values;  // by falling real part; none if the matrix is not finite
  double doubt = 0;                          // a real part within this of zero counts as zero

  bool is_of_map = false;  // then they are the logarithms of the multipliers

  [[nodiscard]] bool is_stable() const { return !values.empty() && values[0].real() < -doubt; }
  [[nodiscard]] bool is_unstable() const { return !values.empty() && values[0].real() > doubt; }
};

}  // namespace synbasin::host
