#pragma once

#include "host/fates/basins/atlas.hpp"
#include "host/report/report.hpp"

namespace synbasin::host {

void report_atlas(Report& report, const Study& study, const std::vector<std::string>& rates,
                  const std::vector<AtlasCase>& cases);

}  // namespace synbasin::host
