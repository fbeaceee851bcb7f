// The system's C++ compiler, which builds each study's kernel for this CPU.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "host/support/control.hpp"

namespace synbasin::host {

// A source that is compiled alone, and whose object is cached.
struct Unit {
  std::string source;
  int level = 2;  // of optimisation
};

class Compiler {
 public:
  // SYNBASIN_CXX, or else the first of g++, clang++ and c++ on the PATH. Rejects the run if there is none,
  // or if SYNBASIN_MARCH does not suit it and this CPU.
  Compiler();

  // The bytes of a shared library, from the cache if they are there.
  [[nodiscard]] std::string build(const std::string& source, const Control& control = {}) const;

  // The same of several units, which are compiled side by side.
  [[nodiscard]] std::string link(const std::vector<Unit>& units, const Control& control) const;
  // Only if that takes no compiling.
  [[nodiscard]] std::optional<std::string> find(const std::vector<Unit>& units) const;

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 private:
  [[nodiscard]] std::string key_of(const std::vector<Unit>& units) const;
  [[nodiscard]] std::string compile(const Unit& unit, const Control& control) const;
  [[nodiscard]] std::string run(std::vector<std::string> words, const std::filesystem::path& scratch,
                                const Control& control) const;

  std::filesystem::path path_;
  std::vector<std::string> flags_;
};

// As the kernel of the operating system names it.
std::string cpu_name();

}  // namespace synbasin::host
