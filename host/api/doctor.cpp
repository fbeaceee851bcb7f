#include "host/api/delivery.hpp"
#include "host/api/run.hpp"
#include "host/backend/cache.hpp"
#include "host/backend/compiler.hpp"
#include "host/report/table.hpp"
#include "host/support/embedded.hpp"

namespace synbasin {
namespace {

constexpr double test_tolerance = 1e-9;  // of the test study's answer, far above its step's error

// Runs y' = -y to t = 1, and compares it with 1/e.
void try_closed_form(const host::Hardware& hardware) {
  const Study study = Study::parse(
      "equations = \"y' = -y\"\ninitial = { y = 1 }\nsolver = { dt = 0.01, t_end = 1 }\nanalysis = { fates = false }");
  const double found =
      host::Json::parse(host::run_on(hardware, study.internal(), {}).json).at("final").at("y").at("mean");
  if (!(std::abs(found - std::exp(-1.0)) < test_tolerance))
    throw std::runtime_error(fmt::format("y' = -y gave {} in place of 1/e.", found));
}

// The demo has only + - * /, so a CPU with FMA must give the same bits. The pendulum's sine rounds differently.
std::string compare_with_cpu(const std::shared_ptr<host::Device>& gpu, const char* name) {
  using namespace host;
  constexpr int members = 1024;
  const synbasin::Study study =
      synbasin::Study::parse(std::string(embedded_files().at(fmt::format("configs/studies/{}.toml", name))),
                             {fmt::format("samples={}", members), "analysis.audit=false"});
  Json found = Json::parse(run_on({{gpu}}, study.internal(), {}).json);
  Json expected = Json::parse(run_on({}, study.internal(), {}).json);
  const std::string times =
      fmt::format("{:.2g} s, and {:.2g} s on one CPU thread", found["run"].value("integrate_seconds", 0.0),
                  expected["run"].value("integrate_seconds", 0.0));
  found["run"] = expected["run"];
  int moved = found["fates"].size() == expected["fates"].size() ? 0 : members;
  for (std::size_t k = 0; k < found["fates"].size() && moved < members; ++k)
    moved = std::max(moved, std::abs(found["fates"][k].value("count", 0) - expected["fates"][k].value("count", 0)));
  std::string verdict = fmt::format(
      "{}, {} members: {}; {}", name, members,
      found == expected ? "the CPU's bits" : fmt::format("not the CPU's bits, and counts differ by {}", moved), times);
  if (moved > members / 100) throw WrongAnswer(verdict);
  return verdict;
}

}  // namespace

Result doctor(const Options& options) {
  using namespace host;
  Report report;
  TextRows rows;
  const auto check = [&](const std::string& part, const std::function<std::string()>& test) {
    std::string detail;
    bool works = true;
    try {
      detail = test();
    } catch (const std::exception& error) {
      detail = error.what();
      works = false;
      report.warnings.push_back(part + ": " + detail);
    }
    report.json["checks"].push_back({{"part", part}, {"ok", works}, {"detail", detail}});
    rows.push_back({part, works ? "ok" : "FAULT", detail});
  };
  check("compiler", [] { return Compiler().path().string(); });
  check("cache", [] {
    const Cache cache;
    return cache.folder() ? cache.folder()->string()
                          : fmt::format("none, so every run compiles: {} cannot be made, or others can write to it",
                                        Cache::usual_folder().string());
  });
  check("cpu", [] {
    try_closed_form({});
    return cpu_name();
  });
  const GpuSearch search = options.backend == Backend::cpu ? GpuSearch{{}, "the CPU was chosen"} : find_gpus();
  if (search.gpus.empty()) {
    check("cuda", [&] {
      if (options.backend == Backend::cuda) throw DeviceError("there is no GPU to check: " + search.obstacle);
      return "not in use: " + search.obstacle;
    });
    if (options.backend != Backend::cuda) rows.back()[1] = "absent";
  }
  for (const auto& gpu : search.gpus) {
    const std::size_t faults = report.warnings.size();
    check("cuda", [&] {
      try {
        try_out(*gpu);
      } catch (const DeviceError& failure) {
        throw DeviceError(fmt::format("{} {}", failure.what(), gpu->describe()));
      }
      return gpu->describe();
    });
    for (const char* name : {"bistable", "pendulum"}) {
      if (report.warnings.size() == faults) check("cuda", [&] { return compare_with_cpu(gpu, name); });
    }
  }
  report.say("synbasin {}\n{}", version(), lay_out(rows, "lll"));
  return Delivery({}).finish(std::move(report));
}

}  // namespace synbasin
