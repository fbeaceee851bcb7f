// Whole commands, each beside the CPU.
#include <fmt/format.h>

#include "kit/steps.hpp"

namespace synbasin::kit {
namespace {

struct Timed {
  Timed(const Trial& trial, const Words& words, const std::string& backend) {
    const Ending ending = trial.synbasin(words, {backend, "--json"});
    answer = Json::parse(ending.output);
    run = answer["run"];
    run["process_seconds"] = ending.seconds;
    answer.erase("run");
  }

  [[nodiscard]] std::string describe() const {
    return fmt::format("{:.3g} s ({:.3g} s as a whole process)",
                       run.value("integrate_seconds", run.value("search_seconds", 0.0)),
                       run.value("process_seconds", 0.0));
  }

  Json answer;
  Json run;
};

Finding beside_cpu(const Trial& trial, const Words& words) {
  const Timed tested(trial, words, trial.tested());
  const Timed cpu(trial, words, "--backend=cpu");
  Finding finding{Finding::Status::passed,
                  fmt::format("It took {} on {}, and {} on {}.", tested.describe(), trial.tested_name(), cpu.describe(),
                              cpu.run.value("hardware", "")),
                  {{"tested", tested.run}, {"cpu", cpu.run}}};
  if (!trial.settings.rehearses && !trial.settings.is_small) {
    const Timed chosen(trial, words, "--backend=auto");
    finding.figures["auto"] = chosen.run;
    finding.summary += fmt::format(" --backend auto chose {}.", chosen.run.value("backend", ""));
  }
  if (tested.answer == cpu.answer) {
    finding.summary += " The answers are the same, bit for bit.";
  } else {
    finding.status = Finding::Status::failed;
    finding.summary += " The answers differ.";
    finding.printed = last_lines(Json::diff(cpu.answer, tested.answer).dump());
  }
  return finding;
}

Words sized(const Trial& trial, Words words, const Words& small) {
  if (trial.settings.is_small) words.insert(words.end(), small.begin(), small.end());
  return words;
}

Finding bench(const Trial& trial, const std::string& backend) {
  const std::filesystem::path folder = trial.scratch.path() / "bench";
  const Ending ending = trial.synbasin({"bench", backend, "--overwrite", "--no-report", "-o", folder},
                                       {trial.settings.is_small ? "--seconds=0.001" : "--seconds=0.4"});
  const Json figures = Json::parse(host::read_bytes(folder / "summary.json").value());
  Words rates;
  for (const Json& workload : figures.at("workloads")) {
    if (workload["precision"] == "double") {
      rates.push_back(fmt::format("{} {:.3g}", workload.value("name", ""),
                                  workload["sizes"].back().value("steps_per_second", 0.0)));
    }
  }
  return {Finding::Status::passed, fmt::format("Steps a second in double precision: {}.", fmt::join(rates, ", ")),
          figures, ending.output.substr(0, ending.output.rfind("Saved in"))};
}

}  // namespace

bool check_doctor(Trial& trial) {
  bool has_hardware = true;
  trial.check(1, "doctor", 0.25, [&]() -> Finding {
    const Ending ending = trial.run({trial.settings.kit / "synbasin", "doctor", trial.tested(), "--json"});
    const Json found = Json::parse(ending.output, nullptr, false);
    has_hardware = false;
    if (found.is_discarded()) throw std::runtime_error("synbasin does not start: " + last_lines(ending.errors));
    Finding finding{Finding::Status::passed, "It found no fault.", found.at("checks")};
    for (const Json& check : found.at("checks")) {
      finding.printed += fmt::format("{}: {}\n", check.value("part", ""), check.value("detail", ""));
      // A card that starts and then disagrees is still worth the other steps.
      if (check["part"] == (trial.settings.rehearses ? "cpu" : "cuda") && check["ok"] == true) has_hardware = true;
    }
    if (ending.status == 0) return finding;
    finding.status = Finding::Status::failed;
    finding.summary = fmt::to_string(fmt::join(found.at("warnings").get<Words>(), " "));
    return finding;
  });
  return has_hardware;
}

void check_main_job(Trial& trial) {
  trial.check(1, "the demo", 0.2, [&] {
    return beside_cpu(trial, sized(trial, {"run", trial.study("studies/bistable")}, {"--set=samples=300"}));
  });
}

void time_jobs(Trial& trial) {
  trial.check(3, "bench", 0.25, [&] { return bench(trial, trial.tested()); });
  if (!trial.settings.rehearses) trial.check(3, "bench on the CPU", 0.2, [&] { return bench(trial, "--backend=cpu"); });
  trial.check(3, "a basin map", 0.1, [&] {
    return beside_cpu(trial, sized(trial, {"run", trial.study("studies/duffing-map")},
                                   {"--set=initial.x={grid=[-1,1,8]}", "--set=initial.v={grid=[-0.5,1,8]}"}));
  });
  trial.check(3, "a network shock", 0.2, [&] {
    return beside_cpu(
        trial, sized(trial, {"run", trial.study("studies/power-grid")}, {"--set=samples=1", "--set=solver.t_end=5"}));
  });
  trial.check(3, "a search", 0.1, [&] {
    return beside_cpu(
        trial, sized(trial, {"critical", trial.study("bench/fault"), "--vary=cleared=0.1:4", "--of=ever(a > pi)"},
                     {"--set=samples=64", "--set=solver.t_end=6"}));
  });
  trial.check(3, "a dense community", 0.1, [&] {
    return beside_cpu(trial, sized(trial, {"run", trial.study("bench/community"), "--set=samples=4000"},
                                   {"--set=samples=8", "--set=indices.i=20"}));
  });
  trial.check(3, "an outbreak", 0.1, [&] {
    return beside_cpu(trial,
                      sized(trial, {"run", trial.study("bench/outbreak"), "--set=samples=4e6"}, {"--set=samples=300"}));
  });
  trial.check(3, "the risk of a high peak", 0.1, [&] {
    return beside_cpu(trial, {"risk", trial.study("bench/outbreak"),
                              trial.settings.is_small ? "--of=peak > 0.19" : "--of=peak > 0.33"});
  });
}

}  // namespace synbasin::kit
