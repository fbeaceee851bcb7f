#include "host/import/import.hpp"

#include <algorithm>

#include "host/support/files.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

std::string extension_of(const std::filesystem::path& path) {
  std::string extension = path.extension();
  std::ranges::transform(extension, extension.begin(), [](unsigned char c) { return std::tolower(c); });
  return extension;
}

}  // namespace

bool is_importable(const std::filesystem::path& path) {
  const std::string extension = extension_of(path);
  if (extension == ".ode" || extension == ".xml" || extension == ".sbml") return true;
  // A pipe can be read only once.
  return std::filesystem::is_regular_file(path) && read_bytes(path, 16).value_or("").starts_with('<');
}

PlainModel import_file(const std::filesystem::path& path) {
  const bool is_xppaut = extension_of(path) == ".ode";
  const std::string text = read_text(path, is_xppaut ? limits::study_bytes : limits::imported_bytes);
  if (!is_importable(path)) reject({path.string()}, "this is neither an SBML file (.xml) nor an XPPAUT file (.ode).");
  PlainModel model = is_xppaut ? read_xppaut(text, path.string()) : read_sbml(text, path.string());
  model.title = fmt::format("From {}{}{}", decode_text(path.filename().string(), {}), model.title.empty() ? "" : ": ",
                            model.title);
  if (model.to_study().size() > limits::study_bytes)
    reject({path.string()}, "as a study it is larger than the limit of {} MiB.", limits::study_bytes >> 20);
  return model;
}

}  // namespace synbasin::host
