#include "host/study/inputs/sobol.hpp"

#include <bit>
#include <boost/random/detail/sobol_table.hpp>

namespace synbasin::host {

void append_sobol_directions(std::size_t dimension, Numbers& numbers) {
  using Table = boost::random::detail::qrng_tables::sobol;
  const unsigned polynomial = dimension == 0 ? 0 : Table::polynomial(dimension - 1);
  const int degree = static_cast<int>(std::bit_width(polynomial)) - 1;
  std::array<std::uint64_t, 32> m{};
  for (int k = 0; k < 32; ++k) {
    if (dimension == 0 || k < degree) {
      m[k] = dimension == 0 ? 1 : Table::minit(dimension - 1, k);
    } else {
      m[k] = m[k - degree];
      for (int j = 1; j <= degree; ++j) m[k] ^= (polynomial >> (degree - j) & 1U) * (m[k - j] << j);
    }
    numbers.push_back(static_cast<double>(m[k] << (31 - k)));
  }
}

}  // namespace synbasin::host
