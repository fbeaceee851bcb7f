// Files of the source tree that are built into the library: kernel sources, models, workloads and the report's style.
#pragma once

#include <map>
#include <string_view>

namespace synbasin::host {

// By path from the top of the tree. cmake/embed.cmake writes the definition.
const std::map<std::string_view, std::string_view>& embedded_files();

}  // namespace synbasin::host
