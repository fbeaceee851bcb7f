// The list of parts, with generated models: each part stands alone, and their order does not matter.
#include "host/codegen/generate.hpp"
#include "host/support/embedded.hpp"
#include "host/support/files.hpp"
#include "host/support/text.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

const std::string whole_list = "using List = AllParts<M>;";

std::vector<std::string> listed_parts() {
  const std::string_view text = embedded_files().at("kernels/assembly/parts.hpp");
  const std::size_t from = text.find("PartList<M,") + 11;
  std::vector<std::string> parts;
  for (const std::string_view part : split(text.substr(from, text.find(">;", from) - from), ','))
    parts.emplace_back(trim(part));
  return parts;
}

// Between them they use every part.
const std::vector<std::string> assembly_studies{
    R"toml(equations = "x' = x*(1 - x - y); y' = y*(k*x - 0.3); z' = -z"
       samples = 40
       initial = { x = { uniform = [0.1, 1] }, y = 0.2, z = 0.3 }
       parameters = { k = { uniform = [0.2, 1] } }
       solver = { t_end = 200 }
       outcomes = { top = "path_max(y)" }
       analysis = { bands = 3 }
       events = [{ at = 2, set = { z = "z + 1" } }])toml",
    R"toml(equations = "x' = y; y' = x - x^3 - y/4"
       initial = { x = { grid = [-2, 2, 7] }, y = { grid = [-2, 2, 6] } })toml",
    R"toml(equations = "x' = x - x^3 + 0.4*w; y' = 1 + (t < 1) - y"
       noise = ["w"]
       samples = 40
       initial = { x = 1, y = 0 }
       solver = { t_end = 3, dt = 0.1 }
       shock = { add = { x = -1 } })toml",
    R"toml(equations = "x(t+1) = 3.2*x*(1 - x)"
       initial = { x = 0.3 })toml",
    R"toml(equations = "x[i]' = 1 - x[i]"
       indices = { i = 300 }
       initial = { x = 0 })toml"};

TEST(Assembly, NoPartCompilesAgainstTheStateOfAnother) {
  const ScratchFolder scratch;
  const std::map<std::string, int> users{{"Settling<M>", 1},   {"Capture<M>", 1},  {"Shock<M>", 2},    {"Dynkin<M>", 2},
                                         {"Transients<M>", 2}, {"Iterates<M>", 3}, {"Stillness<M>", 4}};
  for (const std::string& part : listed_parts()) {
    if (part.ends_with("Companion")) continue;
    const Study study = Study::parse(assembly_studies[users.contains(part) ? users.at(part) : 0]);
    std::string source =
        whole_source(generate(study.internal()).model, "kernels/math/simd.hpp", "kernels/backends/cpu_entry.hpp");
    source.replace(source.find(whole_list), whole_list.size(),
                   fmt::format("using List = PartList<M, typename M::Stepper::Companion, {}>;", part));
    write_bytes(scratch.path() / "alone.cpp",
                fmt::format("{}SB_REVIEWS()\nstatic_assert(synbasin::kernels::Parts<SB_MODEL>::needs(synbasin::kernels:"
                            ":features_of<SB_MODEL>()) != 0);",
                            source));
    const Outcome outcome =
        run_program({"c++", "-std=c++20", "-march=native", "-fsyntax-only", "-w", scratch.path() / "alone.cpp"});
    EXPECT_EQ(outcome.status, 0) << part << '\n' << outcome.err.substr(0, 2000);
    std::filesystem::remove(scratch.path() / "alone.cpp");
  }
}

TEST(Assembly, ReversingTheListChangesNoBit) {
  const ScratchFolder scratch;
  std::vector<std::string> parts = listed_parts();
  std::ranges::reverse(parts);
  // A compiler that first edits the source, and notes that it has.
  const std::filesystem::path compiler = scratch.path() / "reversing";
  write_bytes(compiler,
              fmt::format(R"(#!/bin/sh
for word; do case $word in *.cpp) sed -i 's/{0}/using List = PartList<M, {1}>;/w {2}.last' "$word"; cat {2}.last >>{2};; esac; done
exec c++ "$@"
)",
                          whole_list, fmt::join(parts, ", "), (scratch.path() / "edits").string()),
              0700);
  for (std::size_t k = 0; k < assembly_studies.size(); ++k) {
    const std::filesystem::path file = scratch.path() / fmt::format("{}.toml", k);
    write_bytes(file, assembly_studies[k]);
    const auto members = [&](const char* name) {
      const std::filesystem::path folder = scratch.path() / fmt::format("{}{}", name, k);
      const Outcome outcome = run_cli({"run", file, "--json", "--no-report", "--save-members=csv", "-o", folder});
      return without_run(Json::parse(outcome.out)).dump() + read_bytes(folder / "members.csv").value() +
             read_bytes(folder / "map-settle.npy").value_or("");
    };
    const std::string expected = members("forwards");
    const Environment reversing("SYNBASIN_CXX", compiler);
    EXPECT_EQ(members("backwards"), expected) << k;
  }
  EXPECT_THAT(read_bytes(scratch.path() / "edits").value_or(""), HasSubstr("PartList<M, Transients<M>"));
}

}  // namespace
}  // namespace synbasin::test
