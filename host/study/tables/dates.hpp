// Dates and times, as people and programs write them in tables.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "host/model/tape.hpp"

namespace synbasin::host {

// Of 01/02/2024.
enum class DateOrder { unknown, day_first, month_first };

// 20240131 does not, though `read_dates` takes it.
bool looks_like_date(std::string_view cell);

struct DateReadings {
  std::vector<Numbers> seconds;  // since 1970, for each way in which all the cells can be read
  std::size_t first_fault = 0;   // if there is none: the cell that no way gets past
};

DateReadings read_dates(std::span<const std::string_view> cells, DateOrder order);

}  // namespace synbasin::host
