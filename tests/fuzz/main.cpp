// libFuzzer's entry point. scripts/fuzz chooses the reader.
#include "host/support/process.hpp"
#include "tests/fuzz/targets.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  using namespace synbasin::fuzz;
  static const std::string name = synbasin::host::environment("FUZZ_TARGET");
  static const auto target = name == "table" ? read_table : (name == "study" ? read_study : read_equations);
  target({data, size});
  return 0;
}
