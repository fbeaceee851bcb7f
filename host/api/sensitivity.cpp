#include "host/report/sensitivity.hpp"

#include <charconv>

#include "host/api/delivery.hpp"
#include "host/api/hardware.hpp"
#include "host/api/ready.hpp"
#include "host/fates/basins/basins.hpp"
#include "host/study/refusals.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace synbasin {
namespace host {
namespace {

const Origin flag{"--of"};

// One of these is not -1.
struct Output {
  int outcome = -1;
  int ordered_pair = -1;
  int fate = -1;
  int kind = -1;

  [[nodiscard]] bool is_of_fates() const { return fate >= 0 || kind >= 0; }
};

Setting word(std::string_view text) {
  Setting setting = Setting::of_text(std::string(trim(text)));
  setting.key = "the output";
  setting.origin = flag;
  return setting;
}

Output read_output(const Study& study, std::string_view text) {
  Output output;
  const std::string_view rest = text.substr(text.find(':') + 1);
  if (text.starts_with("fate:")) {
    if (!study.is_judged()) reject(flag, "the study looks for no fates.");
    if (std::from_chars(rest.begin(), rest.end(), output.fate).ptr == rest.end() && output.fate >= 0) return output;
    return {-1, -1, -1, static_cast<int>(word(rest).as_choice({Fate::kind_names.begin(), Fate::kind_names.end()}))};
  }
  if (text.starts_with("reversal:") && split(rest, ',').size() == 2)
    return {-1, study.ordered_pair_index(word(split(rest, ',')[0]), word(split(rest, ',')[1]))};
  std::vector<std::string> names;
  for (const Input& outcome : study.outcomes) names.push_back(outcome.name);
  const auto found = std::ranges::find(names, as_name(text));
  if (found == names.end())
    reject(flag, "{} is not under [outcomes], nor of the form fate:0, fate:cycle or reversal:x,y.{}", quote(text),
           suggest(text, names));
  return {static_cast<int>(found - names.begin())};
}

// Sobol indices are of independent inputs, so those that depend on each other count as one.
void take_groups_as_inputs(Sampling& sampling) {
  std::map<u64, u64> variants;
  std::vector<std::string> names;
  for (std::size_t k = 0; k < sampling.drawn.size(); ++k) {
    const auto [group, is_new] = variants.try_emplace(sampling.groups[k], names.size() + 2);
    if (is_new) {
      names.push_back(sampling.drawn[k]);
    } else {
      names[group->second - 2] += ", " + sampling.drawn[k];
    }
  }
  for (kernels::Coordinate& coordinate : sampling.coordinates)
    coordinate.variant = coordinate.variant == 0 ? 0 : variants.at(coordinate.variant);
  sampling.drawn = std::move(names);
}

Study with_saltelli_design(Study study) {
  Sampling& sampling = study.sampling;
  take_groups_as_inputs(sampling);
  sampling.variants = sampling.drawn.size() + 2;
  if (sampling.samples < 4 * kernels::replicates || sampling.samples > limits::members / sampling.variants) {
    reject(study.document.settings.find("samples")->origin, "sensitivity needs from {} to {} samples.",
           4 * kernels::replicates, with_commas(limits::members / sampling.variants));
  }
  sampling.members *= sampling.variants;
  return study;
}

class Analysis {
 public:
  Analysis(const Study& plain, const Study& design, const Output& output, Control& control)
      : output_(output),
        plain_(plain, control),
        job_(design, control),
        indices_(design.sampling.drawn.size()),
        whether_(indices_) {}

  void run(const Hardware& hardware, const Options& options) {
    Ensemble ensemble(plain_);
    DriveOptions each;
    each.is_isolated = isolation_test(plain_);
    if (output_.fate >= 0) {
      // Ids follow the members of `run`, so those go first.
      drive(plain_, hardware.workers(plain_, options), each, ensemble);
      plain_.control.check();
      basins_ = find_basins(plain_, ensemble, examined_);
      if (output_.fate >= static_cast<int>(basins_.fates.size()))
        reject(flag, "the study's fates are 0 to {}.", basins_.fates.size() - 1);
      ensemble.done = 0;
    }
    job_.program.schedule.follows = output_.is_of_fates();
    each.is_isolated = isolation_test(job_);
    each.on_members = [&](u64, std::span<const int> labels, const double* rows) {
      if (output_.is_of_fates() && basins_.id_of_entry.size() < ensemble.catalog->size())
        basins_ = find_basins(job_, ensemble, examined_);
      for (std::size_t k = 0; k < labels.size(); ++k)
        indices_.add(value_of(labels[k], {rows + k * job_.program.shape.size(), job_.program.shape}));
    };
    drive(job_, hardware.workers(job_, options), each, ensemble);
    job_.control.check();
  }

  void report(Report& report) const {
    const Study& study = job_.study;
    const std::string counts =
        fmt::format("{} of {} members", with_commas(lacking_), with_commas(study.sampling.members));
    report.json["members"] = study.sampling.members;
    report.json["lacking"] = lacking_;
    if (output_.outcome >= 0 && study.model.angle_named_by(study.outcomes[output_.outcome].value) >= 0)
      report.warnings.emplace_back(
          "the output is an angle, and its jump at pi counts as variance. Ask about its sine or cosine.");
    std::string obstacle;
    if (lacking_ == study.sampling.members || (lacking_ > 0 && output_.outcome >= 0)) {
      obstacle = counts + (output_.outcome >= 0 ? " have no value: they diverged or failed, or it is not finite. "
                                                  "Narrow the ranges, or ask about fate:diverged."
                                                : " have no such reversal.");
    } else if (lacking_ > 0 && !output_.is_of_fates() && indices_.samples() < 4 * kernels::replicates) {
      obstacle = counts + " have no such reversal, which leaves too few samples to tell what decides when.";
    } else if (indices_.is_constant()) {
      obstacle = fmt::format("the output is constant: it is {:g} for all {} samples.", indices_.mean(),
                             with_commas(study.sampling.samples));
    } else if (lacking_ > 0) {
      report.warnings.push_back(output_.is_of_fates()
                                    ? counts + " are undecided, and count as not having this fate. `run` says why."
                                    : fmt::format("{} have no such reversal. The indices of its time are from the {} "
                                                  "samples that reverse in every variant.",
                                                  counts, with_commas(indices_.samples())));
    }
    report_sensitivity(report, study, indices_, obstacle);
    if (output_.ordered_pair >= 0 && !whether_.is_constant()) report_whether(report, study, whether_);
  }

 private:
  double value_of(int entry, const kernels::ConstRecord& record) {
    if (output_.is_of_fates()) {
      const Fate& fate = basins_.fates[basins_.id_of_entry[entry]];
      const bool has_it = fate.id == output_.fate || static_cast<int>(fate.kind) == output_.kind;
      lacking_ += fate.kind == Fate::Kind::undecided && !has_it ? 1 : 0;
      return has_it ? 1 : 0;
    }
    const double value =
        output_.outcome >= 0 ? record.outcomes()[output_.outcome] : record.reversals()[output_.ordered_pair];
    lacking_ += std::isfinite(value) ? 0 : 1;
    whether_.add(std::isfinite(value) ? 1 : 0);
    return std::isfinite(value) ? value : kernels::not_a_number();
  }

  Output output_;
  Job plain_;
  Job job_;
  SobolIndices indices_;
  SobolIndices whether_;  // it has a value
  std::vector<Fate> examined_;
  Basins basins_;
  u64 lacking_ = 0;
};

}  // namespace
}  // namespace host

Result sensitivity(const Study& study, const std::string& output, const Options& options) {
  using namespace host;
  Control settling;
  host::Study plain = study.internal();
  plain.question.command = Command::sensitivity;
  refuse_meaningless_pairs(plain);
  plain = make_ready(plain, settling).value_or(plain);
  const Output wanted = read_output(plain, output);
  const host::Study design = with_saltelli_design(plain);
  const Hardware hardware = Hardware::suited_to(design, options);
  return Delivery(options, &design).perform([&](Report& report, Control& control) {
    Analysis analysis(plain, design, wanted, control);
    analysis.run(hardware, options);
    report.json["of"] = output;
    report.say("{}: the sensitivity of {}, from {} members\n", study.name(), output,
               with_commas(design.sampling.members));
    analysis.report(report);
    report.json["run"]["backend"] = hardware.backend();
  });
}

}  // namespace synbasin
