#include "host/cli/invocation.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <atomic>
#include <csignal>
#include <nlohmann/json.hpp>

#include "host/ensemble/launcher.hpp"
#include "host/support/files.hpp"

namespace synbasin::cli {
namespace {

// Atomic, since the handler may run on any thread.
std::atomic<int> stop_signal = 0;

// The first signal asks the run to stop in good order. A second one ends it at once.
void catch_stop_signals() {
  struct sigaction action {};
  action.sa_handler = [](int number) { stop_signal = number; };
  action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  // A limit on file size then fails a write, as a full disk does.
  std::signal(SIGXFSZ, SIG_IGN);
}

// results/NAME, results/NAME-2 and so on: the first that is free, or the `latest` that is not.
std::filesystem::path numbered_folder(const std::string& name, bool latest) {
  const auto folder = [&](int k) {
    return std::filesystem::path(k <= 1 ? "results/" + name : fmt::format("results/{}-{}", name, k));
  };
  int k = 1;
  while (std::filesystem::exists(folder(k)) && !std::filesystem::is_empty(folder(k))) ++k;
  return folder(latest ? k - 1 : k);
}

}  // namespace

void Invocation::perform(const std::string& verb, const std::function<Result(const Study&)>& command) {
  const Study study = Study::load(source, overrides);
  perform(verb, verb == "run" ? study.name() : study.name() + "-" + verb, [&] { return command(study); });
}

void Invocation::perform(const std::string& verb, const std::string& name, const std::function<Result()>& command) {
  const host::Launcher launcher = host::Launcher::of_this_process();
  if ((launcher.tasks > 1 || launcher.task > 0) && verb != "run")
    throw InputError("only run spreads over ranks. Start " + verb + " as one task, or set SYNBASIN_MPI=off.");
  if (options.output.empty() && (!json || options.resume || !options.save_members.empty()))
    options.output = numbered_folder(name, options.overwrite || options.resume);
  ProgressBar bar;
  catch_stop_signals();
  options.across_ranks = true;
  options.notice = [](const std::string& message) { fmt::print(stderr, "note: {}\n", message); };
  options.progress = [&, polls_since_stop = 0](std::uint64_t done, std::uint64_t total) mutable {
    bar.show(done, total);
    if (stop_signal == 0) return true;
    // Before the first member there is nothing to lose, and not all work can be asked to stop.
    if (total == 0 && ++polls_since_stop > 5) std::raise(stop_signal);
    return false;
  };
  const Result result = command();
  bar.clear();
  if (!result.json.empty()) show(result);
  if (result.partial) throw Stopped("the run was stopped.");
}

void Invocation::show(const Result& result) const {
  fmt::print("{}", json ? result.json : result.text);
  if (!json && !result.folder.empty()) {
    fmt::print("Saved in {}{}\n", result.folder.string(), options.report ? "; open report.html there" : "");
  }
  if (std::fflush(stdout) != 0) throw std::system_error(errno, std::generic_category(), "standard output");
  for (const std::string& warning : result.warnings) fmt::print(stderr, "warning: {}\n", warning);
}

void Invocation::write_example() const {
  const std::string path = source.empty() ? "study.toml" : source;
  try {
    host::File(path, O_WRONLY | O_CREAT | O_EXCL).write_at(0, example_study());
  } catch (const std::system_error& error) {
    throw InputError(fmt::format("cannot make {}: {}.", path, error.code().message()));
  }
  show({nlohmann::json{{"file", path}}.dump() + '\n',
        fmt::format("Wrote {0}. Edit it, then: synbasin run {0}\n", path),
        {},
        {},
        {}});
}

void Invocation::list_models() const {
  Result result;
  nlohmann::ordered_json list;
  for (const std::string& name : source.empty() ? builtin_models() : std::vector{source}) {
    const std::string text = name.find_first_of("./") == std::string::npos ? builtin_model(name) : import_model(name);
    // Each model opens with a comment that says what it is.
    const std::string about = text.substr(2, text.find('\n') - 2);
    result.text += source.empty() ? fmt::format("{:<30}{}\n", name, about) : text;
    list["models"].push_back({{"name", name}, {"description", about}, {"text", text}});
  }
  result.json = list.dump(2) + '\n';
  show(result);
}

}  // namespace synbasin::cli
