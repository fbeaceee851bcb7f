#include "host/report/folder.hpp"

#include <fcntl.h>
#include <sys/file.h>

#include <set>

#include "host/support/error.hpp"

namespace synbasin::host {

namespace fs = std::filesystem;

namespace {

constexpr const char* lock_name = ".lock";

// A file opened for writing, since NFS locks nothing else.
std::unique_ptr<File> lock(const fs::path& folder) {
  auto file = std::make_unique<File>(folder / lock_name, O_RDWR | O_CREAT);
  // A file system without locks is no reason to refuse. The last holder may have removed the file meanwhile.
  const bool taken = flock(file->descriptor(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
  std::error_code gone;
  if (taken || !fs::equivalent(folder / lock_name, file->own_path(), gone))
    reject({}, "another run is writing to {}.", folder.string());
  return file;
}

}  // namespace

OutputFolder::OutputFolder(fs::path path, bool may_be_used) : path_(std::move(path)) {
  try {
    made_ = fs::create_directories(path_);
    lock_ = lock(path_);
    if (!may_be_used) refuse_if_used();
    for (const fs::directory_entry& file : fs::directory_iterator(path_)) {
      if (file.path().filename().string().starts_with(".synbasin-"))
        fs::remove_all(file.path());  // left by a run that was killed
    }
    staging_ = std::make_unique<ScratchFolder>(path_);
  } catch (const std::system_error& error) {
    reject({}, "cannot write to the folder {}: {}.", path_.string(), error.code().message());
  }
}

OutputFolder::~OutputFolder() {
  std::error_code not_empty;
  staging_.reset();
  fs::remove(path_ / lock_name, not_empty);
  if (made_) fs::remove(path_, not_empty);
}

void OutputFolder::refuse_if_used() const {
  const auto refuse = [&](const std::string& what, const char* choices) {
    fs::remove(path_ / lock_name);
    reject({}, "{} already holds {}. Choose another folder, or pass {}.", path_.string(), what, choices);
  };
  if (fs::exists(work_path() / "state")) refuse("an unfinished run", "--resume or --overwrite");
  if (fs::exists(path_ / summary_name)) refuse("a result", "--overwrite");
  const std::set<fs::path> ours{".csv", ".npy", ".svg", ".png", ".html"};
  for (const fs::directory_entry& file : fs::directory_iterator(path_)) {
    if (ours.contains(file.path().extension()))
      refuse("files that a result could replace, such as " + file.path().filename().string(), "--overwrite");
  }
}

fs::path OutputFolder::place(const std::string& name) {
  staged_.push_back(name);
  fs::remove(staging_->path() / name);
  return staging_->path() / name;
}

void OutputFolder::stage_link(const fs::path& file) {
  const fs::path link = place(file.filename());
  std::error_code unsupported;
  fs::create_hard_link(file, link, unsupported);
  if (unsupported) fs::copy_file(file, link);
}

void OutputFolder::publish(std::string_view summary, const std::vector<std::string>& outdated) {
  stage(summary_name, summary);
  fs::remove(path_ / summary_name);
  for (const std::string& name : outdated) fs::remove(path_ / fs::path(name).filename());
  for (const std::string& name : staged_) fs::rename(staging_->path() / name, path_ / name);
  File(path_, O_RDONLY).sync();
  staged_.clear();
}

fs::path OutputFolder::open_work(bool resuming) const {
  if (!resuming) close_work();
  fs::create_directories(work_path());
  return work_path();
}

// Only what a run puts there, and the state first, so that a kill half way leaves no checkpoint without its files.
void OutputFolder::close_work() const {
  std::error_code absent;
  for (const char* name : {"state", "state.new", "entries.npy", "map-settle.npy", "map-reversal.npy",
                           "members-inputs.npy", "members-last.npy", "members-reversals.npy", "members-outcomes.npy"}) {
    fs::remove(work_path() / name, absent);
  }
  if (fs::is_directory(work_path())) fs::remove(work_path(), absent);
}

}  // namespace synbasin::host
