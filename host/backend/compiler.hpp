// The system's C++ compiler, which builds each study's kernel for this CPU.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "host/support/control.hpp"

namespace synbasin::host {

class Compiler {
 public:
  // SYNBASIN_CXX, or else the first of g++, clang++ and c++ on the PATH. Rejects the run if there is none,
  // or if SYNBASIN_MARCH does not suit it and this CPU.
  Compiler();

  // The bytes of a shared library, from the cache if they are there.
  [[nodiscard]] std::string build(const std::string& source, const Control& control = {}) const;

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 private:
  [[nodiscard]] std::string compile(const std::string& source, const Control& control) const;

  std::filesystem::path path_;
  std::vector<std::string> flags_;
};

// As the kernel of the operating system names it.
std::string cpu_name();

}  // namespace synbasin::host
