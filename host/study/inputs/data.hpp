// The [data] table: series and look-up curves, each a function of one argument.
#pragma once

#include <memory>

#include "host/study/tables/data_file.hpp"

namespace synbasin::host {

struct Study;
class Scope;

struct DataCurve {
  std::string name;
  std::shared_ptr<const Points> points;
  bool has_ends = true;  // it has no value beyond them
  bool is_from_file = false;
  double margin = 0;  // beyond an end, that rounding may take an argument
};

// Before any name is worked out.
void read_data(Study& study, Scope& scope);

// Rejects a study that is sure to ask for a value beyond the data. Once t_end is known.
void check_data_ranges(const Study& study);

// Names the data whose end a member has passed in this state, if it has.
std::string name_data_beyond(const Study& study, const Numbers& coordinates, double t, std::span<const double> state);

}  // namespace synbasin::host
