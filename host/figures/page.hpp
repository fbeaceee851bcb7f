// report.html: one file that needs no network.
#pragma once

#include "host/report/report.hpp"

namespace synbasin::host {

std::string write_page(const Report& report);

}  // namespace synbasin::host
