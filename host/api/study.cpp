#include "synbasin/study.hpp"

#include "host/analysis/linearise.hpp"
#include "synbasin/synbasin.hpp"

namespace synbasin {

Study Study::load(const std::string& source, const std::vector<std::string>& overrides) {
  Study study;
  study.study_ = std::make_shared<host::Study>(host::prepare_study(host::load_document(source, overrides)));
  return study;
}

Study Study::parse(const std::string& text, const std::vector<std::string>& overrides) {
  Study study;
  study.study_ = std::make_shared<host::Study>(host::prepare_study(host::parse_document(text, overrides)));
  return study;
}

const std::string& Study::name() const { return study_->document.name; }
std::uint64_t Study::members() const { return study_->sampling.members; }

std::vector<std::string> builtin_models() { return host::builtin_models(); }
std::string builtin_model(const std::string& name) { return std::string(host::builtin_model_text(name)); }
std::string version() { return SYNBASIN_VERSION; }

}  // namespace synbasin
