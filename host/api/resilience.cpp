#include "host/api/searching.hpp"
#include "host/ensemble/driver.hpp"
#include "host/equilibria/linearise.hpp"
#include "host/fates/basins/basins.hpp"
#include "host/fates/capture/capture.hpp"
#include "host/model/lexer.hpp"
#include "host/report/fates.hpp"
#include "host/report/points.hpp"
#include "host/searches/edge.hpp"
#include "host/searches/linear_measures.hpp"
#include "host/support/text.hpp"

namespace synbasin {
namespace host {
namespace {

// Ten times the precision of a shock, so that the pair is surely on both sides.
constexpr double straddle_margin = 1e-5;
constexpr double printed_share = 1e-3;  // a smaller part of a shock is left out of the text

// A shock this much larger must leave, and one this much smaller return.
constexpr double check_margin = 2e-3;

constexpr std::size_t most_searched = 64;  // attractors at one point, from the largest basin

// The variables that an array's name stands for.
std::vector<int> variables_named(const Model& model, const std::string& text, const char* flag) {
  const std::string name = as_name(text);
  std::vector<int> found;
  for (int i = 0; i < model.declared_size(); ++i) {
    if (!model.is_held(i) && (model.variables[i] == name || model.variables[i].starts_with(name + "[")))
      found.push_back(i);
  }
  if (found.empty()) reject({flag}, "{} is not a variable.{}", quote(text), suggest(text, model.variables));
  return found;
}

struct Units {
  Units(const Model& model, const std::vector<std::string>& along, const std::map<std::string, double>& scales)
      : all(Vector::Ones(model.size())), shocked(Vector::Zero(model.size())) {
    for (const auto& [name, scale] : scales) {
      if (!(scale > 0 && std::isfinite(scale))) reject({"--scale"}, "the scale of {} must be positive.", name);
      all(variables_named(model, name, "--scale")).setConstant(scale);
    }
    for (int i = 0; i < model.declared_size() && along.empty(); ++i)
      shocked[i] = model.is_held(i) || (model.is_ignored(i) && !model.is_angle(i)) ? 0 : all[i];
    for (const std::string& name : along) {
      for (const int i : variables_named(model, name, "--along")) shocked[i] = all[i];
    }
  }

  Vector all;
  Vector shocked;  // 0 for the variables that are left alone
};

// The attractors at one point of the sweep.
class PointSearch {
 public:
  PointSearch(const Job& job, const Ensemble& ensemble, const Basins& basins, u64 point, const Units& units,
              std::string place)
      : job_(job),
        units_(units),
        place_(std::move(place)),
        coordinates_(basins.identities->coordinates_at(point)),
        space_(job, coordinates_, units.shocked) {
    const Catalog& catalog = *ensemble.catalog;
    for (std::size_t e = 0; e < catalog.size(); ++e) {
      if (catalog.point_of_entry(e) != point || basins.id_of_entry[e] < 0) continue;
      const kernels::ConstRecord record =
          is_settled(catalog.founder(e).ending()) ? identity_of(catalog.founder(e)) : catalog.founder(e);
      const int attractor = attractors_.classify(record);
      if (attractor != AttractorSet::undecided) ids_.try_emplace(attractor, basins.id_of_entry[e]);
      hints_.push_back(to_vector(
          evaluate(job.study.model.graph, job.study.starts, job.study.sampling.locate(catalog.first_members[e]))));
      if (attractor >= 0) hints_.push_back(to_vector({record.point(), job.study.model.variables.size()}));
    }
    hints_.resize(std::min(hints_.size(), 4 * most_searched));
  }

  // `fates` are those of this point. One that only a shock reaches is added to them, and to `all`.
  void add_to(Json& fates, Json& all, Report& report) {
    std::vector<std::pair<u64, std::size_t>> largest;
    for (std::size_t k = 0; k < fates.size(); ++k) largest.emplace_back(~fates[k]["count"].get<u64>(), k);
    std::ranges::sort(largest);
    std::size_t searched = 0;
    for (const auto& [unused, k] : largest) {
      const auto own = std::ranges::find_if(
          ids_, [&, id = fates[k]["id"]](const auto& pair) { return pair.first >= 0 && pair.second == id; });
      if (own == ids_.end()) continue;
      if (searched++ == most_searched)
        return report.warnings.push_back(
            fmt::format("only the {} attractors with the largest basins were searched.", most_searched));
      const Json found = search(own->first, fates, all, report);
      fates[k].update(found);
    }
  }

  // The user may not think of them as amounts.
  void name_amounts(Report& report) const {
    std::vector<std::string> names;
    for (int i = 0; i < job_.study.model.size(); ++i) {
      if (space_.stays_above_zero(i)) names.push_back(job_.study.model.variables[i]);
    }
    report.json["never_negative"] = names;
    if (names.empty()) return;
    report.say("No shock takes {}{} below zero, since neither the starts nor the rates do.\n",
               fmt::join(std::span(names).first(std::min<std::size_t>(names.size(), 6)), " or "),
               names.size() > 6 ? " or their like" : "");
  }

  u64 checked = 0;
  u64 overturned = 0;  // at a finer step

 private:
  [[nodiscard]] std::string name_of(int attractor) const {
    return fmt::format("fate #{}{}", ids_.at(attractor), place_);
  }

  int id_of(int attractor, Json& fates, Json& all) {
    if (ids_.contains(attractor)) return ids_.at(attractor);
    Fate other;
    other.kind = attractor == AttractorSet::diverged ? Fate::Kind::diverged : Fate::Kind::undecided;
    if (attractor == AttractorSet::repelled) other.note = "a state that does not attract.";
    Json json = {{"id", all.size()}, {"kind", ""}, {"count", 0}, {"fraction", 0.0}, {"ci95", {0.0, 0.0}}};
    json.update(describe_fate(job_.study.model, attractor >= 0 ? attractors_.fate_of(attractor) : other));
    json["only_after_shock"] = true;
    if (&fates != &all) fates.push_back(json);
    all.push_back(json);
    return ids_[attractor] = json["id"];
  }

  Json search(int attractor, Json& fates, Json& all, Report& report) {
    const Model& model = job_.study.model;
    HomeBasin home(job_, coordinates_, attractors_, attractor);
    Json json = Json::object();
    if (const auto linear = home.is_point() && !model.is_forced() && !model.is_large()
                                ? linear_measures(model, coordinates_, home.at(0), units_.all)
                                : std::nullopt)
      json = {{"return_time", linear->return_time},
              {"reactivity", linear->reactivity},
              {"amplification", linear->amplification}};
    double guess = space_.between(Vector::Zero(model.size()), home.at(0)).norm();
    for (const Vector& hint : hints_) guess = std::max(guess, space_.between(home.at(0), hint).norm());
    const SmallestShock found = find_smallest_shock(home, space_, guess > 0 ? guess : 1, hints_);
    if (!found.ray) {
      json["largest_tried"] = found.furthest;
      if (home.undecided > 0)
        report.warnings.push_back(
            fmt::format("no shock was shown to leave {}, but {} failed or did not settle, and may have.",
                        name_of(attractor), with_commas(home.undecided)));
      return json;
    }
    const Ray& ray = *found.ray;
    const Vector shock = shock_along(home, space_, ray, ray.outside);
    const std::vector probes{probe_along(home, space_, ray, (1 - check_margin) * ray.outside),
                             probe_along(home, space_, ray, (1 + check_margin) * ray.outside)};
    const auto holds = [&](const std::vector<int>& ends) {
      return home.is_here(ends[0]) && home.is_elsewhere(ends[1]);
    };
    const std::vector<int> ends = home.destinations(probes);
    json["shock"] = {{"size", shock.norm()},
                     {"add", by_variable(model, to_numbers(shock.cwiseProduct(units_.all)))},
                     {"leads_to", id_of(home.is_elsewhere(ends[1]) ? ends[1] : ray.leads_to, fates, all)},
                     {"verified", holds(ends)}};
    if (!home.is_point())
      json["shock"].update({{"from", by_variable(model, to_numbers(home.at(ray.phase)))},
                            {"phase", ray.phase - std::floor(ray.phase)},
                            {"t", home.time_at(ray.phase)}});
    if (!holds(ends)) {
      report.warnings.push_back(
          fmt::format("the shock to {} leaves, but those a little smaller and larger do not fall on its two "
                      "sides. The boundary may be fractal, or members may not settle near it.",
                      name_of(attractor)));
    } else if (job_.study.audit) {
      ++checked;
      overturned += holds(home.destinations(probes, true)) ? 0 : 1;
    }
    const Straddle pair{to_vector(probe_along(home, space_, ray, ray.inside * (1 - straddle_margin)).state),
                        to_vector(probe_along(home, space_, ray, ray.outside * (1 + straddle_margin)).state),
                        home.time_at(ray.phase)};
    const Edge edge = track_edge(home, pair, units_.all, shock.norm());
    json["edge"] = describe_fate(model, edge.state);
    if (job_.sweep.axes.empty()) list_paths(report, ids_.at(attractor), home, edge);
    return json;
  }

  void list_paths(Report& report, int id, const HomeBasin& home, const Edge& edge) const {
    constexpr std::size_t most_points = 400;
    Table& table = *std::ranges::find(report.tables, "edge-paths", &Table::name);
    const auto add = [&](const char* what, const Vector& state) {
      std::vector<Cell> row{id, what};
      for (int i = 0; i < state.size(); ++i)
        row.emplace_back(kernels::difference(job_.study.model.is_angle(i), state[i], 0.0));
      add_row(table, row);
    };
    for (std::size_t k = 0; k <= (home.is_point() ? 0 : most_points); ++k)
      add("attractor", home.at(static_cast<double>(k) / most_points));
    for (std::size_t k = 0; k < edge.path.size(); k += edge.path.size() / most_points + 1)
      add("boundary", edge.path[k]);
  }

  const Job& job_;
  const Units& units_;
  std::string place_;  // of the point, in words
  Numbers coordinates_;
  ShockSpace space_;
  AttractorSet attractors_{job_, coordinates_};
  std::map<int, int> ids_;  // by what AttractorSet says
  std::vector<Vector> hints_;
};

void tabulate_resilience(Report& report, const Model& model) {
  const Json whole = Json::array({{{"parameters", Json::object()}, {"fates", report.json["fates"]}}});
  const Json& points = report.json.contains("sweep") ? report.json["sweep"] : whole;
  std::vector<std::string> columns = parameter_names(points[0]);
  TextRows rows{{fmt::to_string(fmt::join(columns, ", ")), "fate", "smallest shock", "leads to", "edge state",
                 "return time", "reactivity", "amplification", "shock"}};
  columns.insert(columns.end(),
                 {"id", "fraction", "size", "leads_to", "edge", "return_time", "reactivity", "amplification"});
  for (const std::string& name : model.variables) columns.push_back("add_" + name);
  Table table = make_table("resilience", columns);
  for (const Json& point : points) {
    Numbers at;
    for (const Json& value : point["parameters"]) at.push_back(value);
    for (const Json& fate : point["fates"]) {
      if (!fate.contains("shock") && !fate.contains("largest_tried")) continue;
      const Json shock = fate.value("shock", Json::object());
      const std::string edge = shock.empty() ? "" : fate["edge"]["kind"];
      Numbers add(model.size(), missing);
      for (int i = 0; i < model.size() && !shock.empty(); ++i) add[i] = shock["add"][model.variables[i]];
      std::vector<Cell> row(at.begin(), at.end());
      row.insert(row.end(), {fate["id"].get<int>(), fate["fraction"].get<double>(), shock.value("size", missing),
                             shock.value("leads_to", missing), edge});
      rows.push_back({fmt::format("{:.6g}", fmt::join(at, ", ")), fmt::format("#{}", fate["id"].get<int>()),
                      shock.empty() ? fmt::format("none up to {:.3g}", fate["largest_tried"].get<double>())
                                    : fmt::format("{:.5g}", shock["size"].get<double>()),
                      shock.empty()
                          ? ""
                          : fmt::format("#{} {}", shock["leads_to"].get<int>(),
                                        report.json["fates"][shock["leads_to"].get<int>()]["kind"].get<std::string>()),
                      edge == "equilibrium" ? "saddle" : edge});
      for (const char* key : {"return_time", "reactivity", "amplification"}) {
        row.emplace_back(fate.value(key, missing));
        rows.back().push_back(fate.contains(key) ? fmt::format("{:.4g}", fate[key].get<double>()) : "");
      }
      row.insert(row.end(), add.begin(), add.end());
      for (double& value : add) value = std::abs(value) < printed_share * shock.value("size", 0.0) ? missing : value;
      rows.back().push_back(spell_state(model, add));
      add_row(table, row);
    }
  }
  report.tables.push_back(std::move(table));
  report.tabulate("Resilience. Each shock is the smallest that was found, and so an upper bound", rows, "llrllrrrl");
}

}  // namespace
}  // namespace host

Result resilience(const Study& study, const std::vector<std::string>& along,
                  const std::map<std::string, double>& scales, const Options& options) {
  using namespace host;
  const host::Study searched = prepare_study(study.internal().document, {Command::resilience});
  const Units units(searched.model, along, scales);
  return Delivery(options, &study.internal())
      .perform_search({{"command", "resilience"}, {"--along", along}, {"--scale", scales}}, [&](Report& report,
                                                                                                Control& control) {
        Job job(searched, control);
        learn_captures(job);
        // The rounds of the search itself are small beside the run that finds the attractors.
        Searching searching(job, options, {static_cast<double>(searched.sampling.members)});
        Ensemble ensemble(job);
        DriveOptions each;
        each.is_isolated = isolation_test(job);
        drive(job, searching.workers(), each, ensemble);
        control.check();
        std::vector<Fate> examined;
        const Basins basins = find_basins(job, ensemble, examined);
        report.json["members"] = ensemble.done;
        report.say("{}: the resilience of the attractors that {} member{} reach{}\n", study.name(),
                   with_commas(ensemble.done), ensemble.done == 1 ? "" : "s", ensemble.done == 1 ? "es" : "");
        report.say_findings(searched);
        report_fates(report, job, ensemble, basins);
        if (job.sweep.moving)
          report.warnings.emplace_back(
              "the parameters vary, and the shocks are those at their medians. Put a parameter on a grid to follow "
              "it.");
        std::vector<std::string> columns{"id", "path"};
        columns.insert(columns.end(), searched.model.variables.begin(), searched.model.variables.end());
        if (job.sweep.axes.empty()) report.tables.push_back(make_table("edge-paths", columns));

        searching.restart();
        u64 checked = 0;
        u64 overturned = 0;
        control.total = job.sweep.points;
        try {
          for (u64 point = 0; point < job.sweep.points; control.done = ++point) {
            PointSearch search(job, ensemble, basins, point, units,
                               job.sweep.axes.empty() ? "" : " at " + spell_parameters(report.json["sweep"][point]));
            if (point == 0) search.name_amounts(report);
            Json& all = report.json["fates"];
            search.add_to(job.sweep.axes.empty() ? all : report.json["sweep"][point]["fates"], all, report);
            checked += search.checked;
            overturned += search.overturned;
          }
        } catch (const Stopped&) {
          tabulate_resilience(report, searched.model);
          throw;
        }
        searching.describe(report);
        tabulate_resilience(report, searched.model);
        if (checked == 0) return;
        report_repeat(
            report, searched,
            fmt::format("{} shock{} tried again, {:g}% smaller and larger,", checked, checked == 1 ? " was" : "s were",
                        100 * check_margin),
            overturned == 0 ? "" : fmt::format("for {} of them the boundary no longer lies between.", overturned));
      });
}

}  // namespace synbasin
