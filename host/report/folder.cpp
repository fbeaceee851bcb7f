#include "host/report/folder.hpp"

#include <fcntl.h>
#include <sys/file.h>

#include "host/support/error.hpp"

namespace synbasin::host {

namespace fs = std::filesystem;

OutputFolder::OutputFolder(fs::path path, bool overwrite) : path_(std::move(path)) {
  try {
    fs::create_directories(path_);
    lock_ = std::make_unique<File>(path_, O_RDONLY | O_DIRECTORY);
    // A file system without locks is no reason to refuse.
    if (flock(lock_->descriptor(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
      reject({}, "another run is writing to {}.", path_.string());
    }
    for (const fs::directory_entry& file : fs::directory_iterator(path_)) {
      const fs::path name = file.path().filename();
      if (name.string().starts_with(".synbasin-")) {
        fs::remove_all(file.path());  // left by a run that was killed
      } else if (!overwrite && name == summary_name) {
        reject({}, "{} already holds a result. Choose another folder, or pass --overwrite.", path_.string());
      } else if (!overwrite && name.extension() == ".csv") {
        reject({}, "{} already holds tables, such as {}. Choose another folder, or pass --overwrite.", path_.string(),
               name.string());
      }
    }
    staging_ = std::make_unique<ScratchFolder>(path_);
  } catch (const std::system_error& error) {
    reject({}, "cannot write to the folder {}: {}.", path_.string(), error.code().message());
  }
}

void OutputFolder::stage(const std::string& name, std::string_view bytes) {
  write_bytes(staging_->path() / name, bytes);
  staged_.push_back(name);
}

void OutputFolder::publish(std::string_view summary, const std::vector<std::string>& outdated) {
  stage(summary_name, summary);
  fs::remove(path_ / summary_name);
  for (const std::string& name : outdated) fs::remove(path_ / fs::path(name).filename());
  for (const std::string& name : staged_) fs::rename(staging_->path() / name, path_ / name);
  lock_->sync();
  staged_.clear();
}

}  // namespace synbasin::host
