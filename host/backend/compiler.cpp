#include "host/backend/compiler.hpp"

#include <unistd.h>

#include <future>

#include "host/backend/cache.hpp"
#include "host/support/files.hpp"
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
            "-fPIC",
            "-pipe",
            "-w",
            "-fvisibility=hidden",
            "-fno-exceptions",
            "-fno-stack-protector",
            "-ffp-contract=off",
            "-fopenmp-simd",
            "-fno-math-errno",
            "-fno-trapping-math",
            "-march=" + (march.empty() ? "native" : march)};
#if defined(_SC_LEVEL1_DCACHE_SIZE)
  if (const long bytes = sysconf(_SC_LEVEL1_DCACHE_SIZE); bytes > 0)
    flags_.push_back(fmt::format("-DSB_NEAREST_CACHE={}", bytes));
#endif
#if defined(__x86_64__)
  flags_.emplace_back("-mprefer-vector-width=512");
#endif
}

std::string Compiler::build(const std::string& source, const Control& control) const {
  return link({{source}}, control);
}

std::optional<std::string> Compiler::find(const std::vector<Unit>& units) const { return Cache().find(key_of(units)); }

std::string Compiler::link(const std::vector<Unit>& units, const Control& control) const {
  return Cache().fetch(key_of(units), [&] {
    std::vector<std::future<std::string>> objects;
    objects.reserve(units.size());
    for (const Unit& unit : units)
      objects.push_back(std::async(std::launch::async, [&] { return compile(unit, control); }));
    const ScratchFolder scratch;
    std::vector<std::string> words{"-shared", "-nodefaultlibs"};
    for (std::future<std::string>& object : objects) {
      words.push_back(scratch.path() / fmt::format("{}.o", words.size()));
      write_bytes(words.back(), object.get());
    }
    words.insert(words.end(), {"-lm", "-lc", "-lgcc"});
    return run(std::move(words), scratch.path(), control);
  });
}

// Whole sources would make each entry of the cache several times as large as its code.
std::string Compiler::key_of(const std::vector<Unit>& units) const {
  std::string digests;
  for (const Unit& unit : units) {
    digests += fmt::format("{} {} {:x} {:x}\n", unit.level, unit.source.size(), hash_bytes(unit.source),
                           std::hash<std::string>()(unit.source));
  }
  return cache_key(path_, flags_, digests);
}

std::string Compiler::compile(const Unit& unit, const Control& control) const {
  return Cache().fetch("object " + key_of({unit}), [&] {
    const ScratchFolder scratch;
    std::vector<std::string> words{scratch.path() / "kernel.cpp", "-c", fmt::format("-O{}", unit.level)};
    write_bytes(words[0], unit.source);
    words.insert(words.end(), flags_.begin(), flags_.end());
    return run(std::move(words), scratch.path(), control);
  });
}

// Returns the file that the compiler made.
std::string Compiler::run(std::vector<std::string> words, const fs::path& scratch, const Control& control) const {
  const fs::path output = scratch / "output";
  const fs::path log = scratch / "log";
  words.insert(words.begin(), path_);
  words.insert(words.end(), {"-o", output});
  const int status = run_tool(words, log, control);
  const auto made = read_bytes(output);
  if (status != 0 || !made) {
    throw std::runtime_error(fmt::format("the compiler {} failed with status {}:\n{}", path_.string(), status,
                                         read_bytes(log).value_or("").substr(0, 4000)));
  }
  return *made;
}

}  // namespace synbasin::host
