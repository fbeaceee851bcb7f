// Points of a torus or a chaotic attractor. A member is on it if its late points lie among them.
#pragma once

#include "kernels/contracts/record.hpp"
#include "kernels/math/angles.hpp"

namespace synbasin::kernels {

// A run of numbers, so that it reaches a GPU with the catalogue. A point is a time and then a state, as a record's late
// points are. `Number` is double, or const double for reading.
template <class Number>
struct CloudView {
  Number* at;
  int variables;

  [[nodiscard]] SB_INLINE static constexpr int size(int variables, int points) {
    return 3 + variables + points * (1 + variables);
  }
  [[nodiscard]] SB_INLINE Number& count() const { return at[0]; }
  [[nodiscard]] SB_INLINE Number& radius() const { return at[1]; }  // within which nearly all of them have a neighbour
  [[nodiscard]] SB_INLINE Number& frequency() const { return at[2]; }  // of a forcing, whose phase is part of a place
  [[nodiscard]] SB_INLINE Number* weights() const {
    return at + 3;
  }  // one over each variable's range; 0 if it is at rest
  [[nodiscard]] SB_INLINE Number* point(int k) const { return at + size(variables, k); }

  [[nodiscard]] SB_INLINE double squared_distance(const unsigned char* roles, const double* one,
                                                  const double* other) const {
    const double phase = difference(true, frequency() * (one[0] - other[0]), 0.0) * (1 / full_turn);
    double sum = phase * phase;
    for (int i = 0; i < variables; ++i) {
      const double apart = difference(roles[i] == angle_role, one[1 + i], other[1 + i]) * weights()[i];
      sum += apart * apart;
    }
    return sum;
  }

  // Chaos has rare corners, so one point may stray.
  [[nodiscard]] SB_INLINE bool holds(const unsigned char* roles, const ConstRecord& record) const {
    int strays = 0;
    for (int late = 0; late < late_points && strays < 2; ++late) {
      int k = 0;
      while (k < count() && !(squared_distance(roles, record.late_point(late), point(k)) <= radius() * radius())) ++k;
      strays += k < count() ? 0 : 1;
    }
    return strays < 2;
  }
};

using Cloud = CloudView<const double>;

}  // namespace synbasin::kernels
