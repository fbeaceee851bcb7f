// From a study to the source and the run-time arguments of its kernel.
#pragma once

#include "host/codegen/emit.hpp"
#include "host/codegen/source.hpp"
#include "host/study/study.hpp"
#include "kernels/contracts/record.hpp"

namespace synbasin::host {

struct Program {
  WrittenModel model;
  kernels::RecordShape shape;
  kernels::Plan schedule;
  std::vector<kernels::Coordinate> coordinates;
  Numbers numbers;
  std::shared_ptr<const Numbers> data;
  bool single = false;
  bool adaptive = false;
  bool takes_long_steps = false;
  bool may_stop_early = false;
  bool suits_team = false;  // on a GPU: see kernels/math/team.hpp
  std::string method;       // with "auto", the explicit one
  std::vector<unsigned char> roles;

  Cost cost;  // of one step
  kernels::u32 block_threads = 128;

  // Of a member. It is a guess where steps vary, or where members stop early.
  [[nodiscard]] double likely_steps() const;

  // Points into this object.
  [[nodiscard]] kernels::Plan plan() const;
};

Program generate(const Study& study);

}  // namespace synbasin::host
