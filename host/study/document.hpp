// Gathers a study's settings: its model's, then its own, then those given with --set.
#pragma once

#include <filesystem>
#include <memory>

#include "host/study/setting.hpp"
#include "host/study/tables/draws.hpp"
#include "kernels/contracts/model.hpp"

namespace synbasin::host {

struct Document {
  std::string name;  // for titles and the default output folder
  Setting settings;
  std::shared_ptr<const Draws> table;        // passed in place of a file
  std::vector<std::filesystem::path> files;  // that were read: the study's own, its models' and its tables
  std::vector<std::string> warnings;
  bool is_imported = false;  // its model is another tool's file
};

bool is_from_imported_file(const Setting& setting);

std::vector<std::string> builtin_models();
std::string_view builtin_model_text(const std::string& name, const Origin& origin = {});

// The study that an SBML or XPPAUT file stands for.
std::string imported_text(const std::filesystem::path& path);

// `source` is a path or a built-in model's name. Each override reads "parameters.u1=0.7".
Document load_document(const std::string& source, const std::vector<std::string>& overrides);

// Paths in `text` are relative to the working folder.
Document parse_document(std::string_view text, const std::vector<std::string>& overrides);

void apply_override(Setting& settings, const std::string& assignment, const std::string& flag = "--set");

}  // namespace synbasin::host
