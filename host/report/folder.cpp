#include "host/report/folder.hpp"

#include <fcntl.h>
#include <sys/file.h>

#include "host/report/report.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {

namespace fs = std::filesystem;

namespace {

constexpr const char* lock_name = ".synbasin.lock";

// While one result replaces another there is no summary, so this lists the files of both, in case of a kill.
constexpr const char* manifest_name = ".synbasin.files";

// The state first, so that a kill while they are removed leaves no checkpoint without its files.
constexpr std::array work_files{"state",
                                "state.new",
                                OutputFolder::journal_name,
                                "entries.npy",
                                "map-settle.npy",
                                "map-reversal.npy",
                                "map-period.npy",
                                "map-lyapunov.npy",
                                "map-outcomes.npy",
                                OutputFolder::tiles_name,
                                "members-inputs.npy",
                                "members-last.npy",
                                "members-reversals.npy",
                                "members-outcomes.npy"};

// Each summary lists the files beside it.
std::set<std::string> files_of_earlier_result(const fs::path& folder) {
  std::set<std::string> names;
  try {
    names = Json::parse(read_bytes(folder / OutputFolder::summary_name).value_or("")).at("run").at("files");
    names.insert(OutputFolder::summary_name);
  } catch (const Json::exception&) {
    // There is none, or it is not ours.
  }
  const std::string manifest = read_bytes(folder / manifest_name).value_or("");
  for (const std::string_view name : split(manifest, '\n')) names.emplace(name);
  std::erase_if(names, [](const std::string& name) {
    return name.empty() || name[0] == '.' || name.find('/') != std::string::npos;
  });
  return names;
}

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

OutputFolder::OutputFolder(fs::path path, Use use, std::vector<fs::path> inputs)
    : path_(std::move(path)), use_(use), inputs_(std::move(inputs)) {
  try {
    made_ = fs::create_directories(path_);
    lock_ = lock(path_);
    earlier_ = files_of_earlier_result(path_);
    refuse_if_used();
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

void OutputFolder::refuse(const std::string& what, const char* choices) const {
  fs::remove(path_ / lock_name);
  reject({}, "{} already holds {}. Choose another folder{}{}.", path_.string(), what, *choices != 0 ? ", or pass " : "",
         choices);
}

void OutputFolder::refuse_if_used() const {
  // These cannot take another name.
  if (is_input(path_ / summary_name)) refuse("an input named summary.json", "");
  if (!may_write(summary_name)) refuse("a summary.json that is no result of synbasin", "--overwrite");
  for (const char* name : work_files) {
    if (is_input(work_path() / name)) refuse(fmt::format("an input named checkpoint/{}", name), "");
  }
  if (use_ != Use::fresh) return;
  if (fs::exists(work_path() / "state") || fs::exists(work_path() / journal_name))
    refuse("an unfinished run", "--resume or --overwrite");
  if (fs::exists(path_ / summary_name)) refuse("a result", "--overwrite");
  const std::set<fs::path> ours{".csv", ".npy", ".svg", ".png", ".html"};
  for (const fs::directory_entry& file : fs::directory_iterator(path_)) {
    if (ours.contains(file.path().extension()))
      refuse("files that a result could replace, such as " + file.path().filename().string(), "--overwrite");
  }
}

bool OutputFolder::is_input(const fs::path& file) const {
  std::error_code absent;
  return std::ranges::any_of(inputs_, [&](const fs::path& input) {
    // A result's own folders go as a whole.
    for (fs::path part = fs::weakly_canonical(input, absent); part.has_relative_path(); part = part.parent_path()) {
      if (fs::equivalent(part, file, absent)) return true;
    }
    return false;
  });
}

bool OutputFolder::is_the_users(const std::string& name) const {
  return fs::exists(fs::symlink_status(path_ / name)) && (!earlier_.contains(name) || is_input(path_ / name));
}

bool OutputFolder::may_write(const std::string& name) const {
  return !is_the_users(name) || (use_ == Use::overwrite && !is_input(path_ / name) && !fs::is_directory(path_ / name));
}

fs::path OutputFolder::place(const std::string& name) {
  std::string free = name;
  for (int k = 2; k == 2 ? !may_write(free) : is_the_users(free); ++k)
    free = fmt::format("{}-synbasin{}{}", fs::path(name).stem().string(), k == 2 ? "" : std::to_string(k - 1),
                       fs::path(name).extension().string());
  if (free != name)
    renamings_.push_back(fmt::format("{} is your own file, so the result's is saved as {}.", name, free));
  staged_.push_back(free);
  fs::remove_all(staging_->path() / free);
  return staging_->path() / free;
}

std::string OutputFolder::stage(const std::string& name, std::string_view bytes) {
  write_bytes(place(name), bytes);
  return staged_.back();
}

void OutputFolder::unstage() {
  staged_.clear();
  renamings_.clear();
}

void OutputFolder::stage_link(const fs::path& file) {
  const fs::path link = place(file.filename());
  std::error_code unsupported;
  fs::create_hard_link(file, link, unsupported);
  if (unsupported) fs::copy_file(file, link);
}

void OutputFolder::publish(std::string_view summary) {
  stage(summary_name, summary);
  std::erase_if(earlier_, [&](const std::string& name) { return is_input(path_ / name); });
  write_bytes(path_ / manifest_name, fmt::format("{}\n{}", fmt::join(earlier_, "\n"), fmt::join(staged_, "\n")));
  if (earlier_.contains(summary_name)) fs::remove(path_ / summary_name);
  for (const std::string& name : earlier_) fs::remove_all(path_ / name);
  for (const std::string& name : staged_) fs::rename(staging_->path() / name, path_ / name);
  fs::remove(path_ / manifest_name);
  File(path_, O_RDONLY).sync();
  staged_.clear();
}

fs::path OutputFolder::open_work(bool resuming) const {
  if (!resuming) close_work();
  fs::create_directories(work_path());
  return work_path();
}

// Only what a run puts there.
void OutputFolder::close_work() const {
  std::error_code absent;
  for (const char* name : work_files) fs::remove(work_path() / name, absent);
  if (fs::is_directory(work_path())) fs::remove(work_path(), absent);
}

}  // namespace synbasin::host
