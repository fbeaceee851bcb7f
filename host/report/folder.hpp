// An output folder. summary.json is written last, so a folder that has one is whole.
#pragma once

#include <memory>
#include <vector>

#include "host/support/files.hpp"

namespace synbasin::host {

class OutputFolder {
 public:
  // Makes and locks the folder, and rejects one that cannot be used. It does so before any work is done.
  OutputFolder(std::filesystem::path path, bool may_be_used);
  OutputFolder(const OutputFolder&) = delete;
  OutputFolder& operator=(const OutputFolder&) = delete;
  ~OutputFolder();

  // Where to write a file out of sight, to appear at `publish`.
  std::filesystem::path place(const std::string& name);
  void stage(const std::string& name, std::string_view bytes) { write_bytes(place(name), bytes); }
  // The file also stays where it is, in case the run is killed before it is published.
  void stage_link(const std::filesystem::path& file);
  void unstage() { staged_.clear(); }

  // Replaces any earlier result, whose files are `outdated`.
  void publish(std::string_view summary, const std::vector<std::string>& outdated);

  // The folder for a checkpoint and the files that grow with it. It is emptied unless `resuming`.
  [[nodiscard]] std::filesystem::path work_path() const { return path_ / "checkpoint"; }
  [[nodiscard]] std::filesystem::path open_work(bool resuming) const;
  void close_work() const;

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] const std::vector<std::string>& staged() const { return staged_; }

  static constexpr const char* summary_name = "summary.json";

 private:
  void refuse_if_used() const;

  std::filesystem::path path_;
  bool made_ = false;
  std::unique_ptr<File> lock_;
  std::unique_ptr<ScratchFolder> staging_;
  std::vector<std::string> staged_;
};

}  // namespace synbasin::host
