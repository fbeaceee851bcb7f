// libFuzzer's entry point. scripts/fuzz chooses the reader.
#include "host/support/process.hpp"
#include "tests/fuzz/targets.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  using namespace synbasin::fuzz;
  static const std::string name = synbasin::host::environment("FUZZ_TARGET");
  static const auto target =
      std::map<std::string, bool (*)(std::string_view)>{
          {"equations", read_equations}, {"table", read_table}, {"matrix", read_matrix}, {"series", read_series},
          {"posterior", read_posterior}, {"study", read_study}, {"xppaut", read_xppaut}}
          .at(std::string(name));
  target({data, size});
  return 0;
}
