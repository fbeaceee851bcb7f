#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "synbasin/error.hpp"
#include "synbasin/result.hpp"

namespace synbasin {

namespace host {
struct Study;
}

// A checked study. Cheap to copy, and safe to share between threads. Using an empty one throws InputError.
class Study {
 public:
  // From a file or a built-in model's name. Each override reads "parameters.u1=0.7". Throws InputError.
  // A `table` of numbers takes the place of the study's `table` key. One column of text may label its rows.
  static Study load(const std::string& source, const std::vector<std::string>& overrides = {},
                    const std::optional<Table>& table = {});

  // From the text of a study file.
  static Study parse(const std::string& text, const std::vector<std::string>& overrides = {},
                     const std::optional<Table>& table = {});

  [[nodiscard]] const std::string& name() const;
  [[nodiscard]] std::uint64_t members() const;

  // Not part of the public interface.
  [[nodiscard]] const host::Study& internal() const {
    if (!study_) throw InputError("the study is empty. Make one with Study::load or Study::parse.");
    return *study_;
  }

 private:
  std::shared_ptr<const host::Study> study_;
};

std::vector<std::string> builtin_models();
std::string builtin_model(const std::string& name);

// The text of the study that an SBML or XPPAUT file stands for.
std::string import_model(const std::string& path);
// The text of a commented study to start from.
std::string example_study();

}  // namespace synbasin
