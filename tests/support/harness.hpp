// Short ways to write, run and question a study.
#pragma once

#include <gmock/gmock.h>

#include "host/report/report.hpp"
#include "synbasin/synbasin.hpp"
#include "tests/support/place.hpp"

namespace synbasin::test {

using namespace host;
using synbasin::Study;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using Settings = std::vector<std::string>;

constexpr double pi = 3.141592653589793;

// Equations are separated by ';'. `initial` and `solver` are the insides of inline tables.
Study typed(const std::string& equations, const std::string& initial, const std::string& solver,
            const Settings& settings = {});

inline const std::string demo_file = project_file("configs/studies/bistable.toml");
inline const std::string program_file = project_file("synbasin");

// A file of configs/studies, without its extension.
Study stored(const std::string& name, const Settings& settings = {});

// Each variable integrates one function, of arguments that range widely and are drawn from normal laws.
Study every_function(const std::string& precision);

// Wells at 0 and 1, parted at 0.3, on a ring that hardly couples them. Each is kicked from 0 by up to 1.
Study shocked_ring(int nodes, const Settings& settings = {});

Json summary_of(const Study& study, Options options = {});
Json trace_of(const Study& study, u64 member = 0);

// All that must not differ between two runs.
Json without_run(Json summary);

Json only_fate(const Study& study);
std::vector<Json> fates_of_kind(const Json& summary, const std::string& kind);
double share_of_kind(const Json& summary, const std::string& kind);
Json reversal_of(const Json& summary, const std::string& before, const std::string& after);
const std::vector<double>& numbers_of(const Result& result, const std::string& table, const std::string& column);

// Two wells parted by the curve y = sin(3x)/2 + 0.2, on a map of whole waves. The upper basin has 40% of it.
Study wavy_map(int side, const Settings& settings = {});

// The message of the InputError that `action` throws.
std::string complaint(const std::function<void()>& action);

// Sets an environment variable while it lasts.
class Environment {
 public:
  Environment(const char* name, const std::string& value);
  Environment(const Environment&) = delete;
  Environment& operator=(const Environment&) = delete;
  ~Environment();

 private:
  const char* name_;
  std::string before_;
};

struct Outcome {
  int status;
  std::string out;
  std::string err;
};

Outcome run_program(const std::vector<std::string>& words);
Outcome run_cli(std::vector<std::string> words);

}  // namespace synbasin::test
