// The file of an XPPAUT table: the number of points, the first and the last argument, and then the values.
#pragma once

#include "host/import/plain_model.hpp"
#include "host/import/xppaut_lines.hpp"

namespace synbasin::host {

// From the statement that names the file. Returns the value of a key under [data], and adds any warning to `model`.
std::string read_xppaut_table(const XppautLine& line, PlainModel& model);

}  // namespace synbasin::host
