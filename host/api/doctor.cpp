#include "host/api/delivery.hpp"
#include "host/api/run.hpp"
#include "host/backend/cache.hpp"
#include "host/backend/compiler.hpp"
#include "host/report/table.hpp"

namespace synbasin {
namespace {

// Runs y' = -y to t = 1, and compares it with 1/e.
void try_out(const host::Hardware& hardware) {
  const Study study = Study::parse(
      "equations = \"y' = -y\"\ninitial = { y = 1 }\nsolver = { dt = 0.01, t_end = 1 }\nanalysis = { fates = false }");
  const double found =
      host::Json::parse(host::run_on(hardware, study.internal(), {}).json).at("final").at("y").at("mean");
  if (!(std::abs(found - std::exp(-1.0)) < 1e-9))
    throw std::runtime_error(fmt::format("y' = -y gave {} in place of 1/e.", found));
}

}  // namespace

Result doctor() {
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
    try_out({});
    return cpu_name();
  });
  const GpuSearch search = find_gpus();
  if (search.gpus.empty()) check("cuda", [&] { return "not in use: " + search.obstacle; });
  for (const auto& gpu : search.gpus) {
    check("cuda", [&] {
      try_out({{gpu}});
      return gpu->name();
    });
  }
  report.say("synbasin {}\n{}", version(), lay_out(rows, "lll"));
  return Delivery({}).finish(std::move(report));
}

}  // namespace synbasin
