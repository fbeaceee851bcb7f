#include "host/cli/invocation.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

namespace synbasin::cli {
namespace {

std::filesystem::path fresh_folder(const std::string& name) {
  std::filesystem::path folder = "results/" + name;
  for (int k = 2; std::filesystem::exists(folder) && !std::filesystem::is_empty(folder); ++k)
    folder = fmt::format("results/{}-{}", name, k);
  return folder;
}

}  // namespace

void Invocation::perform(const std::string& verb, const std::function<Result(const Study&)>& command) {
  const Study study = Study::load(source, overrides);
  if (options.output.empty() && !json) {
    const std::string name = verb == "run" ? study.name() : study.name() + "-" + verb;
    options.output = options.overwrite ? std::filesystem::path("results") / name : fresh_folder(name);
  }
  ProgressBar bar;
  options.progress = [&](std::uint64_t done, std::uint64_t total) {
    bar.show(done, total);
    return true;
  };
  const Result result = command(study);
  bar.clear();
  show(result);
}

void Invocation::show(const Result& result) const {
  fmt::print("{}", json ? result.json : result.text);
  if (!json && !result.folder.empty()) fmt::print("Saved in {}\n", result.folder.string());
  if (std::fflush(stdout) != 0) throw std::system_error(errno, std::generic_category(), "standard output");
  for (const std::string& warning : result.warnings) fmt::print(stderr, "warning: {}\n", warning);
}

void Invocation::list_models() const {
  Result result;
  nlohmann::ordered_json list;
  for (const std::string& name : source.empty() ? builtin_models() : std::vector{source}) {
    const std::string text = builtin_model(name);
    // Each model opens with a comment that says what it is.
    const std::string about = text.substr(2, text.find('\n') - 2);
    result.text += source.empty() ? fmt::format("{:<30}{}\n", name, about) : text;
    list["models"].push_back({{"name", name}, {"description", about}, {"text", text}});
  }
  result.json = list.dump(2) + '\n';
  show(result);
}

}  // namespace synbasin::cli
