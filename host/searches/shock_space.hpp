// The shocks that a state may be given, and how large each is.
#pragma once

#include "host/ensemble/job.hpp"
#include "host/equilibria/algebra.hpp"

namespace synbasin::host {

// A shock is a vector in units of `scales`, and its size is its length.
class ShockSpace {
 public:
  // Only the variables with a scale above zero are shocked.
  ShockSpace(const Job& job, const Numbers& coordinates, Vector scales);

  // The nearest shock that keeps the totals.
  [[nodiscard]] Vector allowed(const Vector& shock) const { return allowed(shock, free_); }

  // Likewise, and it takes no species away altogether, and turns no angle by more than half a turn.
  [[nodiscard]] Vector possible(const Vector& state, const Vector& shock) const;

  [[nodiscard]] Vector apply(const Vector& state, const Vector& shock) const {
    return state + shock.cwiseProduct(scales_);
  }

  // From one state to another, in the variables that are shocked.
  [[nodiscard]] Vector between(const Vector& from, const Vector& to) const;

  [[nodiscard]] bool stays_above_zero(int i) const { return free_[i] > 0 && (amounts_[i] || model_.is_species(i)); }

  [[nodiscard]] const Vector& scales() const { return scales_; }

 private:
  [[nodiscard]] Vector allowed(const Vector& shock, const Vector& free) const;

  const Model& model_;
  Vector scales_;
  Vector free_;                // 1 or 0
  std::vector<bool> amounts_;  // these too stay at zero or more
  Matrix totals_;              // a row of weights for each
};

}  // namespace synbasin::host
