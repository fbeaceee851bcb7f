#include "host/backend/compiler.hpp"

#include <unistd.h>

#include "host/backend/cache.hpp"
#include "host/support/library.hpp"
#include "host/support/process.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

namespace fs = std::filesystem;

// The values of the first processor's lines that begin with one of `keys`.
std::string cpu_facts(const std::vector<std::string_view>& keys) {
  static const std::string text = read_bytes("/proc/cpuinfo", 1).value_or("");
  std::string facts;
  for (const std::string_view line : split(std::string_view(text).substr(0, text.find("\n\n")), '\n')) {
    for (const std::string_view key : keys) {
      if (line.starts_with(key)) facts += trim(line.substr(line.find(':') + 1));
    }
  }
  return facts;
}

fs::path find_compiler() {
  if (const std::string chosen = environment("SYNBASIN_CXX"); !chosen.empty()) {
    if (const auto path = find_program(chosen)) return *path;
    reject({}, "SYNBASIN_CXX names the compiler {}, which is not a program here.", quote(chosen));
  }
  for (const char* name : {"g++", "clang++", "c++"}) {
    if (const auto path = find_program(name)) return *path;
  }
  reject({}, "no C++ compiler is on the PATH, and each study is compiled. Install g++, or name one in SYNBASIN_CXX.");
}

std::string cache_key(const fs::path& compiler, const std::vector<std::string>& flags, std::string_view source) {
  // The file stands for the compiler's version: asking it would cost more than loading the kernel.
  const fs::path real = fs::canonical(compiler);
  return fmt::format("{} {} {}\n{}\n{} {}\n{}", real.string(), fs::file_size(real),
                     fs::last_write_time(real).time_since_epoch().count(), fmt::join(flags, " "), cpu_name(),
                     cpu_facts({"flags", "Features"}), source);
}

std::string macros_of(const fs::path& compiler, const std::string& march) {
  const ScratchFolder scratch;
  const fs::path log = scratch.path() / "log";
  const int status =
      await_process(start_process({compiler, "-march=" + march, "-dM", "-E", "-x", "c++", "/dev/null"}, log, log));
  std::string printed = read_bytes(log).value_or("");
  if (status != 0)
    reject({}, "SYNBASIN_MARCH is {}, which {} refuses:\n{}", quote(march), compiler.string(), trim(printed));
  return printed;
}

// Code for a wider CPU would compile, and then die on an illegal instruction.
void check_march(const fs::path& compiler, const std::string& march) {
  const std::string macros =
      Cache().fetch(cache_key(compiler, {"-dM", march}, ""), [&] { return macros_of(compiler, march); });
#if defined(__x86_64__)
  const std::vector<std::pair<std::string_view, bool>> extensions{
      {"SSE4_2", __builtin_cpu_supports("sse4.2")},   {"AVX", __builtin_cpu_supports("avx")},
      {"AVX2", __builtin_cpu_supports("avx2")},       {"FMA", __builtin_cpu_supports("fma")},
      {"FMA4", __builtin_cpu_supports("fma4")},       {"BMI2", __builtin_cpu_supports("bmi2")},
      {"AVX512F", __builtin_cpu_supports("avx512f")}, {"AVX512VL", __builtin_cpu_supports("avx512vl")}};
  for (const auto& [name, present] : extensions) {
    if (!present && macros.find(fmt::format("#define __{}__ ", name)) != std::string::npos)
      reject({}, "SYNBASIN_MARCH is {}, which needs {}, and this CPU has none. Unset it.", quote(march), name);
  }
#endif
}

}  // namespace

std::string cpu_name() { return cpu_facts({"model name", "CPU part"}); }

Compiler::Compiler() : path_(find_compiler()) {
  const std::string march = environment("SYNBASIN_MARCH");
  if (!march.empty()) check_march(path_, march);
  flags_ = {"-std=c++17",
            "-O2",
            "-shared",
            "-fPIC",
            "-pipe",
            "-w",
            "-fvisibility=hidden",
            "-fno-exceptions",
            "-fno-stack-protector",
            "-ffp-contract=off",
            "-fno-math-errno",
            "-fno-trapping-math",
            "-march=" + (march.empty() ? "native" : march),
            "-nodefaultlibs",
            "-lm",
            "-lc",
            "-lgcc"};
#if defined(_SC_LEVEL1_DCACHE_SIZE)
  if (const long bytes = sysconf(_SC_LEVEL1_DCACHE_SIZE); bytes > 0)
    flags_.push_back(fmt::format("-DSB_NEAREST_CACHE={}", bytes));
#endif
#if defined(__x86_64__)
  flags_.emplace_back("-mprefer-vector-width=512");
  // glibc has had the whole set since 2.35.
  const auto vector_math = Library::open({"libmvec.so.1"});
  if (vector_math && vector_math->has("_ZGVbN2v_erfc")) flags_.insert(flags_.end(), {"-DSB_LIBMVEC", "-lmvec"});
#endif
}

std::string Compiler::build(const std::string& source, const Control& control) const {
  return Cache().fetch(cache_key(path_, flags_, source), [&] { return compile(source, control); });
}

std::string Compiler::compile(const std::string& source, const Control& control) const {
  const ScratchFolder scratch;
  const fs::path input = scratch.path() / "kernel.cpp";
  const fs::path output = scratch.path() / "kernel.so";
  const fs::path log = scratch.path() / "log";
  write_bytes(input, source);
  std::vector<std::string> words{path_, input, "-o", output};
  words.insert(words.end(), flags_.begin(), flags_.end());
  const int status = run_tool(words, log, control);
  const auto library = read_bytes(output);
  if (status != 0 || !library) {
    throw std::runtime_error(fmt::format("the compiler {} failed with status {}:\n{}", path_.string(), status,
                                         read_bytes(log).value_or("").substr(0, 4000)));
  }
  return *library;
}

}  // namespace synbasin::host
