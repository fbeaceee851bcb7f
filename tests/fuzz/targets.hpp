// The readers of users' text. Each returns whether it accepted the bytes; anything but an InputError is a fault.
#pragma once

#include "host/import/import.hpp"
#include "host/study/study.hpp"
#include "host/study/tables/data_file.hpp"
#include "host/study/tables/matrix_file.hpp"
#include "host/study/tables/posterior.hpp"
#include "host/support/text.hpp"

namespace synbasin::fuzz {

// Too long to be stored inside a string, so that a second destruction frees memory twice.
constexpr const char* long_path = "a/folder/with/a/long/name/input";

template <class Read>
bool accepts(const Read& read) {
  try {
    read();
    return true;
  } catch (const InputError&) {
    return false;
  }
}

inline bool read_equations(std::string_view bytes) {
  return accepts([&] {
    host::Document document;
    document.settings.or_default("equations", host::Setting::of_text(host::decode_text(bytes, {})));
    host::read_study(std::move(document));
  });
}

inline bool read_table(std::string_view bytes) {
  return accepts([&] { host::read_draws(host::decode_text(bytes, {}), long_path, {"a", "x", "é"}); });
}

inline bool read_series(std::string_view bytes) {
  return accepts([&] { host::read_points(host::decode_text(bytes, {}), long_path, {"rain"}); });
}

inline bool read_posterior(std::string_view bytes) {
  return accepts([&] {
    host::read_posterior(host::decode_text(bytes, {}), long_path, {"a", "x[1]", "x[2]"}, nullptr);
  });
}

inline bool read_matrix(std::string_view bytes) {
  const host::IndexRange range{{"hare", "vole"}};
  host::AdoptedLabels adopted;
  return accepts([&] {
    std::vector<std::string> warnings;
    host::read_matrix(host::decode_text(bytes, {}), long_path, {{"i", "j"}, {&range, &range}}, adopted, warnings);
  });
}

inline bool read_xppaut(std::string_view bytes) {
  return accepts([&] {
    const std::string study = host::read_xppaut(host::decode_text(bytes, {}), long_path).to_study();
    host::read_study({"study", host::parse_toml(study, {long_path, 1}), nullptr});
  });
}

inline bool read_study(std::string_view bytes) {
  return accepts([&] {
    host::Document document{"study", host::parse_toml(host::decode_text(bytes, {}), {long_path, 1}), nullptr};
    // It would name a file.
    if (document.settings.find("table") == nullptr && bytes.find("csv") == std::string_view::npos)
      host::read_study(std::move(document));
  });
}

}  // namespace synbasin::fuzz
