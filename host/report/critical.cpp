#include "host/report/critical.hpp"

#include "host/report/points.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

// Past so many members, an even part of them gives the quantiles and the table.
constexpr u64 most_kept = 1 << 20;
constexpr u64 most_listed = 1 << 16;

u64 stride_for(u64 members, u64 most) { return (members - 1) / most + 1; }

std::vector<Input> varying_inputs(const Study& study) {
  std::vector<Input> found = study.inputs();
  std::erase_if(found, [&](const Input& input) { return study.model.graph.value_of(input.value).has_value(); });
  found.resize(std::min(found.size(), limits::kept_inputs));
  return found;
}

Ids nodes_of(const std::vector<Input>& inputs) {
  Ids values(inputs.size());
  std::ranges::transform(inputs, values.begin(), &Input::value);
  return values;
}

void tabulate_points(Report& report, const Json& points) {
  std::vector<std::string> columns = parameter_names(points[0]);
  TextRows rows{{fmt::to_string(fmt::join(columns, ", ")), "mean", "min", "max", "members that change"}};
  const std::vector<std::string> keys{"members", "count", "several", "never", "undecided", "mean", "sd", "min", "max"};
  columns.insert(columns.end(), keys.begin(), keys.end());
  Table table = make_table("critical-sweep", columns);
  for (const Json& point : points) {
    const Json& found = point["critical"];
    Numbers at;
    for (const Json& value : point["parameters"]) at.push_back(value);
    std::vector<Cell> row(at.begin(), at.end());
    for (const std::string& key : keys) row.emplace_back(found.value(key, missing));
    add_row(table, row);
    const auto spell = [&](const char* key) {
      return found.contains(key) ? fmt::format("{:.6g}", found[key].get<double>()) : "";
    };
    rows.push_back({fmt::format("{:.6g}", fmt::join(at, ", ")), spell("mean"), spell("min"), spell("max"),
                    with_commas(found["count"])});
  }
  report.tables.push_back(std::move(table));
  report.tabulate("Along the grid", rows, "lrrrr", 25);
}

}  // namespace

void CriticalValues::Tally::add(const Change& change, double value, u64 stride) {
  several += change.is_one_of_several ? 1 : 0;
  never += change.status == Change::Status::never ? 1 : 0;
  const bool is_kept = members++ % stride == 0 || kept.empty();
  if (change.status != Change::Status::changes) return;
  moments = pooled(moments, {1, value, 0, value, value});
  if (is_kept) kept.push_back(value);
}

Json CriticalValues::Tally::describe() {
  Json json = {{"members", members},
               {"count", moments.count},
               {"several", several},
               {"never", never},
               {"undecided", members - never - moments.count}};
  if (moments.count == 0) return json;
  json.update({{"mean", moments.mean}, {"sd", moments.sd}, {"min", moments.low}, {"max", moments.high}});
  std::ranges::sort(kept);
  for (const double level : {0.05, 0.25, 0.5, 0.75, 0.95}) {
    const double rank = level * static_cast<double>(kept.size() - 1);
    json["quantiles"][fmt::to_string(level)] = std::lerp(
        kept[static_cast<std::size_t>(rank)], kept[static_cast<std::size_t>(std::ceil(rank))], rank - std::floor(rank));
  }
  return json;
}

CriticalValues::CriticalValues(const Study& study, std::string input, Interval range)
    : study_(study),
      input_(std::move(input)),
      range_(range),
      varying_(varying_inputs(study)),
      inputs_(study.model.graph, nodes_of(varying_)),
      lists_points_(!study.sampling.axes.empty() &&
                    study.sampling.members / study.sampling.samples <= limits::sweep_points) {
  std::vector<std::string> columns{"member", "status", "critical", "several", "between", "and"};
  for (const Input& one : varying_) columns.push_back("inputs." + one.name);
  members_ = make_table("critical", columns);
}

void CriticalValues::add(u64 member, const Change& change) {
  const Sampling& sampling = study_.sampling;

  all_.add(change, value_at(change.place()), stride_for(sampling.members, most_kept));
  if (member % stride_for(sampling.members, most_listed) == 0) list_member(member, change);
  if (!lists_points_) return;
  here_.add(change, value_at(change.place()), stride_for(sampling.samples, most_kept));
  if (here_.members == sampling.samples) close_point(member);
}

void CriticalValues::list_member(u64 member, const Change& change) {
  std::vector<Cell> row{member,
                        Change::status_names.at(static_cast<int>(change.status)),
                        change.status == Change::Status::changes ? value_at(change.place()) : missing,
                        change.is_one_of_several ? 1 : 0,
                        value_at(change.from),
                        value_at(change.to)};
  inputs_.choose_member(study_.sampling.locate(member));
  for (const double value : inputs_()) row.emplace_back(value);
  add_row(members_, row);
}

void CriticalValues::close_point(u64 member) {
  Json parameters = Json::object();
  for (int axis = 0; axis < std::ssize(study_.sampling.axes); ++axis) {
    for (const Input& input : study_.inputs_along(axis))
      parameters[input.name] = evaluate(study_.model.graph, {input.value}, study_.sampling.locate(member))[0];
  }
  points_.push_back({{"parameters", parameters}, {"critical", std::exchange(here_, {}).describe()}});
}

void CriticalValues::report(Report& report) {
  Json& json = report.json["critical"] = {{"input", input_}, {"range", range_}};
  json.update(all_.describe());
  const Moments& moments = all_.moments;
  if (moments.count > 0 && moments.low == moments.high) {
    report.say("It first changes at {} = {:.7g}{}.", input_, moments.mean,
               all_.members > 1 ? fmt::format(", for {} members", with_commas(moments.count)) : "");
  } else if (moments.count > 0) {
    report.say(
        "For {} members it first changes at {} = {:.6g} on average (sd {:.4g}); for 90% of them, between {:.6g} and "
        "{:.6g}.",
        with_commas(moments.count), input_, moments.mean, moments.sd, json["quantiles"]["0.05"].get<double>(),
        json["quantiles"]["0.95"].get<double>());
    report.histograms["critical"] = {all_.kept, std::vector<u64>(all_.kept.size() - 1, 1)};
  }
  const auto some = [&](u64 count) {
    return all_.members == 1 ? "The member"
                             : fmt::format("{} of {} members", with_commas(count), with_commas(all_.members));
  };
  if (all_.several > 0) report.say("{} changed more than once.", some(all_.several));
  if (all_.never > 0) report.say("{} did not change between {:g} and {:g}.", some(all_.never), range_[0], range_[1]);
  if (json["undecided"] != 0) {
    report.warnings.push_back(
        fmt::format("{} failed or did not settle, at the start of the range or where it may first change, and got no "
                    "value. critical.csv says where. `run` at such a value says why.",
                    some(json["undecided"])));
  }
  report.say("");
  report.tables.push_back(std::move(members_));
  if (!lists_points_) return;
  report.json["sweep"] = points_;
  tabulate_points(report, points_);
}

}  // namespace synbasin::host
