// Other tools' files.
#pragma once

#include <filesystem>

#include "host/import/plain_model.hpp"

namespace synbasin::host {

// By its extension, or else by whether it opens as XML does.
bool is_importable(const std::filesystem::path& path);

PlainModel import_file(const std::filesystem::path& path);

// `text` is already decoded, and `file` names it in errors.
PlainModel read_sbml(std::string_view text, const std::string& file);
PlainModel read_xppaut(std::string_view text, const std::string& file);

}  // namespace synbasin::host
