// Reads a series or a look-up curve from a table, as people and programs really save it.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "host/model/tape.hpp"
#include "host/study/tables/dates.hpp"
#include "host/support/error.hpp"

namespace synbasin::host {

struct Points {
  Numbers at;
  Numbers values;
  std::vector<std::string> warnings;

  // Those whose value is not NaN, in rising order. They must rise or fall throughout.
  static Points of(const Numbers& at, const Numbers& values, const std::function<Origin(std::size_t)>& origin_of,
                   std::string_view advice = "");
};

// The headings of two columns. By default the argument is in the first, and the values are in the only other one, or
// else under `name`.
struct PointColumns {
  std::string name;
  std::string at;
  std::string values;
  DateOrder dates = DateOrder::unknown;
};

// `text` is already decoded. Dates count in days from the earliest.
Points read_points(std::string_view text, const std::string& file, const PointColumns& wanted);

}  // namespace synbasin::host
