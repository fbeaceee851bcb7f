#pragma once

#include <string>

namespace synbasin::host {

// Saved as figure-NAME.svg, with its data as figure-NAME.csv, and a map also as figure-NAME.png.
struct Figure {
  std::string name;
  std::string title;
  std::string caption;
  std::string svg;
  std::string csv;
  std::string png;
  std::string pointer;  // for a map: JSON from which the report reads the values under the pointer
};

}  // namespace synbasin::host
