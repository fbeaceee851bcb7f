// From a study to the source and the run-time arguments of its kernel.
#pragma once

#include "host/codegen/emit.hpp"
#include "host/study/study.hpp"
#include "kernels/contracts/record.hpp"

namespace synbasin::host {

struct Program {
  std::string model;  // the struct that kernels/contracts/part.hpp describes
  kernels::RecordShape shape;
  kernels::Plan schedule;
  std::vector<kernels::Coordinate> coordinates;
  Numbers numbers;
  bool single = false;
  bool adaptive = false;
  bool takes_long_steps = false;
  std::string method;  // with "auto", the explicit one
  std::vector<unsigned char> roles;
  Cost cost;  // of one step
  kernels::u32 block_threads = 128;

  // Points into this object.
  [[nodiscard]] kernels::Plan plan() const;

  // The model between two kernel files: see `flatten`.
  [[nodiscard]] std::string source(std::string_view prelude, std::string_view entry) const;
};

Program generate(const Study& study);

// One text with no includes: `prelude`, which declares the operations on a Real, then `middle`, then `entry`.
std::string flatten(std::string_view prelude, const std::string& middle, std::string_view entry, bool small);

}  // namespace synbasin::host
