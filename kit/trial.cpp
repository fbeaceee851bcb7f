#include "kit/trial.hpp"

#include <fmt/format.h>

#include <future>

#include "host/support/process.hpp"
#include "host/support/text.hpp"
#include "synbasin/error.hpp"

namespace synbasin::kit {
namespace {

std::string preface_of(const Settings& settings) {
  std::string text = settings.rehearses ? "This is a rehearsal on the CPU, and no figure in it is a GPU's."
                                        : "The doctor's lines below name the card, its driver and the CPU.";
  if (settings.is_small) text += " The runs are too small for their times to mean anything.";
  return text;
}

}  // namespace

Trial::Trial(const Settings& settings) : settings(settings), journal_(settings.output, preface_of(settings)) {}

bool Trial::check(int step, const std::string& name, double share, const std::function<Finding()>& work) {
  journal_.begin(step, name);
  const double began = watch_.seconds();
  deadline_ = std::min(began + share * settings.most_seconds, settings.most_seconds);
  Finding finding;
  try {
    finding = work();
  } catch (const Stopped&) {
    finding = {Finding::Status::failed, "It was stopped when its time ran out. --minutes gives the kit more."};
  } catch (const std::exception& error) {
    finding = {Finding::Status::failed, error.what()};
  }
  journal_.end(finding, watch_.seconds() - began);
  return finding.status != Finding::Status::failed;
}

Ending Trial::run(const Words& words) const {
  const host::ScratchFolder logs(scratch.path());
  const host::Stopwatch watch;
  host::Control control;
  std::future<int> status = std::async(std::launch::async, [&] {
    return host::run_tool(words, logs.path() / "errors", control, logs.path() / "output");
  });
  if (status.wait_for(std::chrono::duration<double>(deadline_ - watch_.seconds())) != std::future_status::ready)
    control.cancelled.raise();
  return {status.get(), host::read_bytes(logs.path() / "output").value_or(""),
          host::read_bytes(logs.path() / "errors").value_or(""), watch.seconds()};
}

Ending Trial::synbasin(Words words, const Words& more) const {
  words.insert(words.begin(), settings.kit / "synbasin");
  words.insert(words.end(), more.begin(), more.end());
  Ending ending = run(words);
  if (ending.status != 0) {
    throw std::runtime_error(
        fmt::format("synbasin {} ended with status {}: {}", words[1], ending.status, last_lines(ending.errors)));
  }
  return ending;
}

bool Trial::close() {
  journal_.close(watch_.seconds());
  return !journal_.has_failed();
}

std::string last_lines(const std::string& text) {
  constexpr std::size_t most_letters = 3000;
  return std::string(host::trim(std::string_view(text).substr(text.size() - std::min(text.size(), most_letters))));
}

}  // namespace synbasin::kit
