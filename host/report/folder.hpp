// An output folder. summary.json is written last, so a folder that has one is whole.
#pragma once

#include <memory>
#include <vector>

#include "host/support/files.hpp"

namespace synbasin::host {

class OutputFolder {
 public:
  // Makes and locks the folder, and rejects one that cannot be used. It does so before any work is done.
  OutputFolder(std::filesystem::path path, bool overwrite);

  // Writes a file out of sight, to appear at `publish`.
  void stage(const std::string& name, std::string_view bytes);

  // Replaces any earlier result, whose files are `outdated`.
  void publish(std::string_view summary, const std::vector<std::string>& outdated);

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] const std::vector<std::string>& staged() const { return staged_; }

  static constexpr const char* summary_name = "summary.json";

 private:
  std::filesystem::path path_;
  std::unique_ptr<File> lock_;
  std::unique_ptr<ScratchFolder> staging_;
  std::vector<std::string> staged_;
};

}  // namespace synbasin::host
