// From a study to the source and the run-time arguments of its kernel.
#pragma once

#include "host/study/study.hpp"
#include "kernels/record.hpp"

namespace synbasin::host {

struct Program {
  std::string model;  // the struct that kernels/member.hpp describes
  kernels::RecordShape shape;
  kernels::Plan schedule;
  std::vector<kernels::Coordinate> coordinates;
  Numbers numbers;
  bool single = false;
  bool adaptive = false;

  // Points into this object.
  [[nodiscard]] kernels::Plan plan() const;

  // One text with no includes: `prelude`, which declares the operations on a Real, then the model, then `entry`.
  [[nodiscard]] std::string source(std::string_view prelude, std::string_view entry) const;
};

Program generate(const Study& study);

}  // namespace synbasin::host
