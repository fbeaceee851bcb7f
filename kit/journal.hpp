// What the kit has found so far. Each finding is on the disk at once, so a run that is cut short still tells something.
#pragma once

#include <filesystem>
#include <nlohmann/json.hpp>
#include <string>

namespace synbasin::kit {

using Json = nlohmann::ordered_json;

struct Finding {  // NOLINT(bugprone-exception-escape): the check misreads Json's constructor
  enum class Status { passed, failed, skipped };

  Status status = Status::passed;
  std::string summary;
  Json figures;
  std::string printed;  // by a program, to be shown as it is
};

class Journal {
 public:
  // Writes report.md and report.json in `folder`.
  Journal(std::filesystem::path folder, std::string preface);

  void begin(int step, const std::string& name);
  void end(const Finding& finding, double seconds);
  void close(double seconds);

  [[nodiscard]] bool has_failed() const;

 private:
  [[nodiscard]] std::string markdown() const;
  void save() const;

  std::filesystem::path folder_;
  Json report_;
};

}  // namespace synbasin::kit
