// Makes isolated the equilibria that conserved totals and ignored variables spread into lines.
//
// The rates gain a restoring term towards the plane on which each total has its value. On it nothing changes, and a
// species that is absent stays so.
#pragma once

#include "host/equilibria/algebra.hpp"
#include "host/model/model.hpp"

namespace synbasin::host {

class Constraints {
 public:
  explicit Constraints(const Model& model);

  [[nodiscard]] bool is_needed() const { return !pivots_.empty(); }

  void choose_member(std::span<const double> coordinates);
  // A state of about the size that the totals allow. That term is made as strong as the rates are there.
  [[nodiscard]] const Vector& sizes() const { return sizes_; }
  void match_strength(const Matrix& jacobian);

  void add_to_rates(const Vector& x, Vector& rates) const;
  void add_to_jacobian(const Vector& x, Matrix& jacobian) const;

  // Without the variables that could meet a total, that term has zeros off the plane.
  [[nodiscard]] bool holds_at(const Vector& x) const;
  // The Jacobian within the plane, in the variables that are free there.
  [[nodiscard]] Matrix reduce(const Matrix& jacobian) const;

 private:
  [[nodiscard]] Vector freedom_at(const Vector& x) const;
  [[nodiscard]] Vector push_at(const Vector& x) const;

  const Model& model_;
  std::vector<int> pivots_;
  std::vector<int> free_;
  Tape terms_;
  Matrix weights_;
  Vector values_;
  Vector sizes_;
  Vector strengths_;
};

}  // namespace synbasin::host
