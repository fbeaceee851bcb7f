#include "host/support/process.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <future>
#include <system_error>

#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

// A process group that cannot outlive this process. Its leader waits on a pipe, and ends the group when that closes.
class GuardedGroup {
 public:
  GuardedGroup() {
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0) throw std::system_error(errno, std::generic_category(), "pipe");
    const long descriptors = sysconf(_SC_OPEN_MAX);
    // fork() would run the handlers of every library in the process. NumPy's BLAS joins its threads in one, and hangs
    // if two compilers start at once.
    leader_ = static_cast<int>(syscall(SYS_clone, SIGCHLD, nullptr, nullptr, nullptr, nullptr));
    if (leader_ == 0) guard(ends[0], descriptors);
    const int cause = errno;
    close(ends[0]);
    lifeline_ = ends[1];
    if (leader_ < 0) {
      close(lifeline_);
      throw std::system_error(cause, std::generic_category(), "fork");
    }
    setpgid(leader_, leader_);
  }
  GuardedGroup(const GuardedGroup&) = delete;
  GuardedGroup& operator=(const GuardedGroup&) = delete;
  ~GuardedGroup() {
    kill(-leader_, SIGKILL);
    close(lifeline_);
    while (waitpid(leader_, nullptr, 0) < 0 && errno == EINTR) {
    }
  }

  [[nodiscard]] int id() const { return leader_; }

 private:
  // After a fork among threads, only system calls are safe.
  [[noreturn]] static void guard(int lifeline, long descriptors) {
    if (setpgid(0, 0) != 0) _exit(1);
    std::signal(SIGTERM, SIG_IGN);
    dup2(lifeline, STDIN_FILENO);
    // It must hold no lock or pipe of its parent's.
    if (syscall(SYS_close_range, 1U, ~0U, 0U) != 0) {
      for (int descriptor = 1; descriptor < descriptors; ++descriptor) close(descriptor);
    }
    char byte = 0;
    while (read(STDIN_FILENO, &byte, 1) < 0 && errno == EINTR) {
    }
    kill(0, SIGTERM);
    _exit(0);
  }

  int leader_;
  int lifeline_;
};

}  // namespace

std::string environment(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

std::optional<std::filesystem::path> find_program(const std::string& name) {
  const auto runs = [](const std::filesystem::path& path) {
    std::error_code missing;
    return std::filesystem::is_regular_file(path, missing) && access(path.c_str(), X_OK) == 0;
  };
  if (name.find('/') != std::string::npos) return runs(name) ? std::optional(name) : std::nullopt;
  const std::string folders = environment("PATH");
  for (const std::string_view folder : split(folders, ':')) {
    const std::filesystem::path path = std::filesystem::path(folder) / name;
    if (!folder.empty() && runs(path)) return path;
  }
  return std::nullopt;
}

int start_process(const std::vector<std::string>& words, const std::filesystem::path& output,
                  const std::filesystem::path& errors, int group) {
  std::vector<std::string> copies = words;
  std::vector<char*> arguments(copies.size() + 1);
  for (std::size_t k = 0; k < copies.size(); ++k) arguments[k] = copies[k].data();
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  constexpr int flags = O_WRONLY | O_CREAT | O_TRUNC | O_APPEND;
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, output.c_str(), flags, 0600);
  posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, errors.c_str(), flags, 0600);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  if (group >= 0) {
    sigset_t signals;
    sigemptyset(&signals);
    posix_spawnattr_setsigmask(&attributes, &signals);
    sigaddset(&signals, SIGTERM);
    posix_spawnattr_setsigdefault(&attributes, &signals);
    posix_spawnattr_setpgroup(&attributes, group);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK);
  }
  pid_t process = 0;
  const int cause = posix_spawnp(&process, arguments[0], &actions, &attributes, arguments.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (cause != 0) throw std::system_error(cause, std::generic_category(), words[0]);
  return process;
}

int await_process(int process) {
  int status = 0;
  while (waitpid(process, &status, 0) < 0) {
    if (errno != EINTR) throw std::system_error(errno, std::generic_category(), "waitpid");
  }
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

int run_tool(const std::vector<std::string>& words, const std::filesystem::path& log, const Control& control,
             const std::filesystem::path& output) {
  control.check();
  const GuardedGroup group;
  std::future<int> status = std::async(std::launch::async, await_process,
                                       start_process(words, output.empty() ? log : output, log, group.id()));
  // SIGTERM lets a compiler remove its temporary files. One that ignores it is killed.
  constexpr int polite_polls = 10;
  for (int polls = 0; status.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready;) {
    if (control.cancelled) kill(-group.id(), ++polls > polite_polls ? SIGKILL : SIGTERM);
  }
  control.check();
  return status.get();
}

}  // namespace synbasin::host
