// An output folder. summary.json is written last, so a folder that has one is whole.
//
// A result never replaces one of its inputs, and without `overwrite` no file that a result did not write. A file whose
// name is so taken gets another.
#pragma once

#include <memory>
#include <set>
#include <vector>

#include "host/support/files.hpp"

namespace synbasin::host {

class OutputFolder {
 public:
  enum class Use { fresh, resume, overwrite };

  // Makes and locks the folder, and rejects one that cannot be used. It does so before any work is done.
  OutputFolder(std::filesystem::path path, Use use, std::vector<std::filesystem::path> inputs);
  OutputFolder(const OutputFolder&) = delete;
  OutputFolder& operator=(const OutputFolder&) = delete;
  ~OutputFolder();

  // Where to write a file or a folder out of sight, to appear at `publish`.
  std::filesystem::path place(const std::string& name);
  // Returns the name that it will have.
  std::string stage(const std::string& name, std::string_view bytes);
  // The file also stays where it is, in case the run is killed before it is published.
  void stage_link(const std::filesystem::path& file);
  void unstage();

  // Replaces any earlier result.
  void publish(std::string_view summary);

  // Whether a file of this name is an input, or was not written by an earlier result.
  [[nodiscard]] bool is_the_users(const std::string& name) const;

  // The folder for a checkpoint and the files that grow with it. It is emptied unless `resuming`.
  [[nodiscard]] std::filesystem::path work_path() const { return path_ / "checkpoint"; }
  [[nodiscard]] std::filesystem::path open_work(bool resuming) const;
  void close_work() const;

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] const std::vector<std::string>& staged() const { return staged_; }
  // A line for each file that got another name.
  [[nodiscard]] const std::vector<std::string>& renamings() const { return renamings_; }

  static constexpr const char* journal_name = "journal";  // among the work of a search
  static constexpr const char* tiles_name = "tiles";      // and of a refined map
  static constexpr const char* summary_name = "summary.json";

 private:
  void refuse_if_used() const;
  [[noreturn]] void refuse(const std::string& what, const char* choices) const;
  [[nodiscard]] bool is_input(const std::filesystem::path& file) const;
  [[nodiscard]] bool may_write(const std::string& name) const;

  std::filesystem::path path_;
  Use use_;
  std::vector<std::filesystem::path> inputs_;
  bool made_ = false;
  std::unique_ptr<File> lock_;
  std::set<std::string> earlier_;  // the files of an earlier result
  std::unique_ptr<ScratchFolder> staging_;
  std::vector<std::string> staged_;
  std::vector<std::string> renamings_;
};

}  // namespace synbasin::host
