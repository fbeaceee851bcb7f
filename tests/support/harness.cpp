#include "tests/support/harness.hpp"

#include "host/support/files.hpp"
#include "host/support/process.hpp"

namespace synbasin::test {

Study typed(const std::string& equations, const std::string& initial, const std::string& solver,
            const Settings& settings) {
  return Study::parse(
      fmt::format("equations = \"{}\"\ninitial = {{ {} }}\nsolver = {{ {} }}\n", equations, initial, solver), settings);
}

Study stored(const std::string& name, const Settings& settings) {
  return Study::load(project_file("configs/studies/" + name + ".toml"), settings);
}

Study every_function(const std::string& precision) {
  std::string equations = "u = a + t; w = b + t; s = u/(1 + abs(u))";
  std::string initial;
  int k = 0;
  for (const char* rate :
       {"exp(u)",  "expm1(s)", "log(w)",   "log1p(w)",     "log2(w)",  "log10(w)", "cbrt(u)",     "erf(u)",
        "erfc(u)", "sin(9*u)", "cos(9*u)", "tan(s)",       "asin(s)",  "acos(s)",  "atan(u)",     "sinh(u)",
        "cosh(u)", "tanh(u)",  "asinh(u)", "acosh(1 + w)", "atanh(s)", "w^u",      "atan2(w, u)", "hypot(u, w)"}) {
    equations += fmt::format("; x{}' = {}", k, rate);
    initial += fmt::format("{}x{} = 0", k == 0 ? "" : ", ", k);
    ++k;
  }
  return typed(equations, initial, fmt::format("dt = 0.25, t_end = 1, precision = '{}'", precision),
               {"samples=200", "parameters.a={normal=[0,2]}", "parameters.b={lognormal=[0,3]}", "analysis.fates=false",
                "analysis.reversals=false"});
}

Study shocked_ring(int nodes, const Settings& settings) {
  Settings all{fmt::format("indices={{i={}}}", nodes), "shock={each='i',add={x={uniform=[0,1]}}}", "sampler=sobol"};
  all.insert(all.end(), settings.begin(), settings.end());
  return typed("x[i]' = x[i]*(1 - x[i])*(x[i] - 0.3) + 1e-5*(sin(x[i+1] - x[i]) + sin(x[i-1] - x[i]))", "x = 0.1",
               "method = 'tsit5', t_end = 200", all);
}

Study wavy_map(int side, const Settings& settings) {
  Settings all{fmt::format(R"(initial.x={{grid=["-pi/3","pi/3",{}]}})", side),
               fmt::format("initial.y={{grid=[-1,1,{}]}}", side), "analysis.refine=false"};
  all.insert(all.end(), settings.begin(), settings.end());
  return Study::load(project_file("configs/bench/wavy-map.toml"), all);
}

Json summary_of(const Study& study, Options options) {
  options.backend = Backend::cpu;
  return Json::parse(run(study, options).json);
}

Json trace_of(const Study& study, u64 member) { return Json::parse(trace(study, member).json); }

Json without_run(Json summary) {
  summary.erase("run");
  return summary;
}

Json only_fate(const Study& study) {
  const Json fates = summary_of(study)["fates"];
  EXPECT_EQ(fates.size(), 1) << fates;
  return fates.at(0);
}

std::vector<Json> fates_of_kind(const Json& summary, const std::string& kind) {
  std::vector<Json> found;
  for (const Json& fate : summary.at("fates")) {
    if (fate.at("kind") == kind) found.push_back(fate);
  }
  return found;
}

double share_of_kind(const Json& summary, const std::string& kind) {
  double share = 0;
  for (const Json& fate : fates_of_kind(summary, kind)) share += fate.at("fraction").get<double>();
  return share;
}

Json reversal_of(const Json& summary, const std::string& before, const std::string& after) {
  for (const Json& reversal : summary.at("reversals")) {
    if (reversal.at("before") == before && reversal.at("after") == after) return reversal;
  }
  throw std::out_of_range("no such pair");
}

const std::vector<double>& numbers_of(const Result& result, const std::string& table, const std::string& column) {
  for (const Table& candidate : result.tables) {
    for (const Column& values : candidate.columns) {
      if (candidate.name == table && values.name == column) return std::get<0>(values.values);
    }
  }
  throw std::out_of_range("no such column");
}

std::string complaint(const std::function<void()>& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "(accepted)";
}

Environment::Environment(const char* name, const std::string& value) : name_(name), before_(environment(name)) {
  setenv(name, value.c_str(), 1);
}

Environment::~Environment() { before_.empty() ? unsetenv(name_) : setenv(name_, before_.c_str(), 1); }

Outcome run_program(const std::vector<std::string>& words) {
  const ScratchFolder scratch;
  const int status = await_process(start_process(words, scratch.path() / "out", scratch.path() / "err"));
  return {status, read_bytes(scratch.path() / "out").value(), read_bytes(scratch.path() / "err").value()};
}

Outcome run_cli(std::vector<std::string> words) {
  words.insert(words.begin(), program_file);
  return run_program(words);
}

}  // namespace synbasin::test
