#include "host/report/critical.hpp"

#include <numeric>

#include "host/api/ready.hpp"
#include "host/api/searching.hpp"
#include "host/equilibria/linearise.hpp"
#include "host/fates/attractors/examine.hpp"
#include "host/model/lexer.hpp"
#include "host/support/bytes.hpp"
#include "host/support/journal.hpp"
#include "host/support/text.hpp"

namespace synbasin {
namespace host {
namespace {

// A shift may always be this share of the range, as near a value of zero.
constexpr double tolerated_range_share = 1e-5;

// Bounds the rows of a scan.
constexpr u64 most_scanned_numbers = 1 << 23;

// A critical value that moves by this share of itself at a finer step is in doubt.
constexpr double tolerated_shift = 1e-3;

class CriticalSearch {
 public:
  CriticalSearch(const Study& given, const std::string& input, Interval range, const std::string& of)
      : name_(as_name(input)), range_(range) {
    std::vector<std::string> names;
    for (const Input& one : given.inputs()) names.push_back(one.name);
    if (std::ranges::count(names, name_) == 0)
      reject({"--vary"}, "{} is no parameter or start.{}", quote(input), suggest(input, names));
    if (!std::isfinite(range[1] - range[0]) || range[0] == range[1])
      reject({"--vary"}, "the range needs two finite ends that differ.");
    if (std::ranges::count(given.table_names, name_) > 0)
      reject({"--vary"}, "{} comes from the table. Remove that column.", name_);
    Question question{Command::critical, of, name_, std::ranges::count(given.parameters, name_, &Input::name) == 0,
                      range};
    members_ = prepare_study(given.document, question);
    question.points = CriticalQuestion::intervals + 1;
    scanned_ = prepare_study(given.document, question);
    if (!of.empty()) require_condition(scanned_);
    const Sampling& sampling = scanned_.sampling;
    axis_ = std::ranges::find(sampling.axes, name_, &Axis::name) - sampling.axes.begin();
    question_ = {static_cast<int>(std::ranges::find(sampling.axis_of, axis_) - sampling.axis_of.begin()),
                 of.empty() ? -1 : 0, range[0] / (range[0] - range[1])};
  }

  void run(Report& report, Control& control, const Options& options) {
    scanned_ = make_ready(scanned_, control).value_or(scanned_);
    const u64 members = control.total = members_.sampling.members;
    const Job job(scanned_, control, 2 * scanned_.sampling.members);
    // The scan is most of the work, and the rounds that narrow each change follow it.
    const Searching searching(job, options, {static_cast<double>(scanned_.sampling.members), 4});
    CriticalValues values(members_, name_, range_);
    const u64 block = std::clamp<u64>(most_scanned_numbers / CriticalQuestion::intervals /
                                          (job.program.shape.size() + job.program.coordinates.size()),
                                      1, 8192);
    const std::vector<u64> audited = job.spread_over(
        members, std::min(members, std::clamp<u64>(members / 50, 8, std::min<u64>(256, std::max<u64>(block, 8)))));
    std::vector<Change> before;
    Records scan;
    try {
      for (u64 first = 0; first < members; control.done = first = std::min(first + block, members)) {
        const std::vector<Change> changes = search_block(job, first, std::min(block, members - first), scan);
        for (u64 k = 0; k < changes.size(); ++k) {
          values.add(first + k, changes[k]);
          if (before.size() < audited.size() && audited[before.size()] == first + k) before.push_back(changes[k]);
        }
      }
    } catch (const Stopped&) {
      if (control.done > 0) values.report(report);
      throw;
    }
    searching.describe(report);
    values.report(report);
    tabulate_scan(report, scan, values);
    if (scanned_.audit)
      compare(report, values, before,
              find_changes(job.in_double(), scanned_.solver.finer(), question_, locate(audited)));
  }

  [[nodiscard]] u64 members() const { return members_.sampling.members; }

 private:
  // The changes take far less room in a journal than their rounds would. The first block also gives the scan.
  std::vector<Change> search_block(const Job& job, u64 first, u64 count, Records& scan) const {
    Journal* const journal = first > 0 ? job.control.journal : nullptr;
    std::vector<Change> changes(count);
    if (const std::optional<std::string> kept = journal != nullptr ? journal->find(first) : std::nullopt;
        kept && kept->size() == bytes_of(changes).size()) {
      std::memcpy(changes.data(), kept->data(), kept->size());
      return changes;
    }
    std::vector<u64> numbers(count);
    std::iota(numbers.begin(), numbers.end(), first);
    changes = find_changes(job, scanned_.solver, question_, locate(numbers), first == 0 ? &scan : nullptr);
    if (journal != nullptr) journal->keep(first, bytes_of(changes));
    return changes;
  }

  // At the start of the range.
  [[nodiscard]] std::vector<Numbers> locate(const std::vector<u64>& members) const {
    const Axis& axis = scanned_.sampling.axes[axis_];
    std::vector<Numbers> found(members.size());
    std::ranges::transform(members, found.begin(), [&](u64 member) {
      return scanned_.sampling.locate(member / axis.stride * axis.stride * axis.count + member % axis.stride);
    });
    return found;
  }

  void tabulate_scan(Report& report, const Records& scan, const CriticalValues& values) const {
    const Model& model = scanned_.model;
    const int shown = question_.outcome < 0 ? model.declared_size() : 0;
    std::vector<std::string> columns{name_, question_.outcome < 0 ? "kind" : "holds"};
    for (int i = 0; i < shown; ++i)
      columns.insert(columns.end(), {"min_" + model.variables[i], "max_" + model.variables[i]});
    Table table = make_table("scan", columns);
    for (std::size_t k = 0; k < scan.size(); ++k) {
      const kernels::ConstRecord record = scan[k];
      std::vector<Cell> row{values.value_at(static_cast<double>(k) / CriticalQuestion::intervals),
                            question_.outcome < 0
                                ? Cell(Fate::kind_names.at(static_cast<int>(kind_of(record.ending()))))
                                : Cell(record.outcomes()[question_.outcome])};
      for (int i = 0; i < shown; ++i) {
        for (const double* values : {record.low(), record.high()})
          row.emplace_back(is_settled(record.ending()) ? values[i] : missing);
      }
      add_row(table, row);
    }
    report.tables.push_back(std::move(table));
  }

  void compare(Report& report, const CriticalValues& values, const std::vector<Change>& before,
               const std::vector<Change>& after) const {
    double largest = 0;
    std::size_t moved = 0;
    for (std::size_t k = 0; k < before.size(); ++k) {
      if (before[k].status == Change::Status::undecided || after[k].status == Change::Status::undecided) continue;
      const double shift = std::abs(values.value_at(after[k].place()) - values.value_at(before[k].place()));
      const double allowed = std::max(tolerated_shift * std::abs(values.value_at(before[k].place())),
                                      std::abs(range_[1] - range_[0]) * (tolerated_range_share + before[k].to -
                                                                         before[k].from + after[k].to - after[k].from));
      largest = std::max(largest, shift);
      moved += before[k].status != after[k].status || shift > allowed ? 1 : 0;
    }
    report_repeat(
        report, scanned_, fmt::format("{} member{} searched again", before.size(), before.size() == 1 ? "" : "s"),
        moved == 0 ? "" : fmt::format("{} of them got another critical value, by up to {:.2g}.", moved, largest));
    report.json["audit"].update({{"members", before.size()}, {"shift", largest}});
  }

  std::string name_;
  Interval range_;
  Study members_;  // with the input at the start of its range
  Study scanned_;  // and with it on a grid
  std::ptrdiff_t axis_ = 0;
  CriticalQuestion question_;
};

}  // namespace
}  // namespace host

Result critical(const Study& study, const std::string& input, double from, double to, const std::string& of,
                const Options& options) {
  using namespace host;
  CriticalSearch search(study.internal(), input, {from, to}, of);
  return Delivery(options, &study.internal())
      .perform_search({{"command", "critical"}, {"--vary", Json::array({input, from, to})}, {"--of", of}},
                      [&](Report& report, Control& control) {
                        if (!of.empty()) report.json["of"] = of;
                        report.say("{}: where {} changes as {} goes from {:g} to {:g}\n", study.name(),
                                   of.empty() ? "the fate" : of, input, from, to);
                        search.run(report, control, options);
                      });
}

}  // namespace synbasin
