#include "host/study/inputs/data.hpp"

#include <numeric>

#include "host/study/equations/scope.hpp"
#include "host/study/inputs/spline.hpp"
#include "host/study/study.hpp"
#include "host/study/tables/sheet.hpp"
#include "host/support/limits.hpp"
#include "kernels/math/data.hpp"

namespace synbasin::host {
namespace {

enum class Interpolation { previous, next, linear, cubic };
enum class Outside { fail, hold, extend };

struct CurveForm {
  Interpolation interpolation = Interpolation::linear;
  Outside outside = Outside::fail;
  bool repeats = false;

  [[nodiscard]] int degree() const {
    if (interpolation == Interpolation::cubic) return 3;
    return interpolation == Interpolation::linear || outside == Outside::extend ? 1 : 0;
  }
};

CurveForm read_form(const Setting& table) {
  CurveForm form;
  if (const Setting* given = table.find("interpolate"))
    form.interpolation = static_cast<Interpolation>(given->as_choice({"previous", "next", "linear", "cubic"}));
  if (const Setting* given = table.find("outside"))
    form.outside = static_cast<Outside>(given->as_choice({"fail", "hold", "extend"}));
  form.repeats = table.find("repeat") != nullptr && table.find("repeat")->as_flag();
  if (form.repeats && table.find("outside") != nullptr)
    reject(table.origin, "{} repeats, so it has no outside. Remove one of the two keys.", table.key);
  if (form.repeats) form.outside = Outside::hold;
  return form;
}

Points points_of(const Setting& table, Document& document) {
  const Setting* at = table.find("at");
  if (const Setting* file = table.find("csv")) {
    table.allow_only({"csv", "column", "at", "dates", "interpolate", "outside", "repeat"});
    const std::filesystem::path path = path_named_by(*file);
    document.files.push_back(std::filesystem::absolute(path));
    const Setting* column = table.find("column");
    const Setting* dates = table.find("dates");
    return read_points(
        read_table_text(path, limits::table_bytes), path.string(),
        {table.key, at != nullptr ? at->as_text() : "", column != nullptr ? column->as_text() : "",
         static_cast<DateOrder>(dates != nullptr ? 1 + dates->as_choice({"day-first", "month-first"}) : 0)});
  }
  table.allow_only({"csv", "at", "values", "interpolate", "outside", "repeat"});
  const Setting* values = table.find("values");
  if (at == nullptr || values == nullptr || at->as_list().size() != values->as_list().size() || at->items.size() < 2)
    reject(table.origin, R"({} needs csv = "...", or the lists at and values, of one length and at least two numbers.)",
           table.key);
  const auto number = [&](const Setting& item) {
    if (item.type != Setting::Type::integer && item.type != Setting::Type::real)
      reject(item.origin, "{} of {} must hold plain numbers.", item.key, table.key);
    return item.real;
  };
  Numbers arguments;
  Numbers numbers;
  std::ranges::transform(at->items, std::back_inserter(arguments), number);
  std::ranges::transform(values->items, std::back_inserter(numbers), number);
  return Points::of(arguments, numbers, [&](std::size_t k) { return at->items[k].origin; });
}

// Appends the pieces and the buckets of kernels/math/data.hpp, and fills the curve's header.
void lay_out_curve(const DataCurve& curve, const CurveForm& form, std::size_t header, Numbers& data) {
  const Numbers& x = curve.points->at;
  const Numbers& y = curve.points->values;
  const std::size_t last = x.size() - 1;
  const std::size_t first_piece = data.size();
  const auto add = [&](double origin, double width, std::array<double, 4> terms) {
    data.insert(data.end(), {origin, 1 / width, 1, terms[0], terms[1], terms[2], terms[3]});
  };
  const auto chord = [&](std::size_t k) { return (y[k + 1] - y[k]) / (x[k + 1] - x[k]); };
  const double extent = x[last] - x[0];
  const bool extends = form.outside == Outside::extend;
  const double beyond = curve.has_ends ? kernels::not_a_number() : 0;

  add(x[0] - curve.margin, extent, {y[0] + beyond, extends ? chord(0) : 0});
  if (curve.has_ends) add(x[0] - curve.margin, curve.margin, {y[0]});
  const bool is_cubic = form.interpolation == Interpolation::cubic;
  const Numbers slopes = is_cubic ? spline_slopes(x, y, form.repeats && y[0] == y[last]) : Numbers{};
  for (std::size_t k = 0; k < last; ++k) {
    const double h = x[k + 1] - x[k];
    if (is_cubic) {
      const double bend = (slopes[k] + slopes[k + 1] - 2 * chord(k)) / h;
      add(x[k], h, {y[k], slopes[k], (chord(k) - slopes[k]) / h - bend, bend / h});
    } else {
      add(x[k], h,
          {y[form.interpolation == Interpolation::next ? k + 1 : k],
           form.interpolation == Interpolation::linear ? chord(k) : 0});
    }
  }
  if (curve.has_ends) add(x[last], curve.margin, {y[last]});
  add(x[last] + curve.margin, extent, {y[last] + beyond, extends ? chord(last - 1) : 0});
  data[data.size() - kernels::piece_size + kernels::piece_reach] = 0.5;

  const std::size_t knots = (data.size() - first_piece) / kernels::piece_size - 1;
  data[header + kernels::pieces_at] = static_cast<double>(first_piece);
  data[header + kernels::knot_count] = static_cast<double>(knots);
  data[header + kernels::buckets_at] = static_cast<double>(data.size());
  data[header + kernels::buckets_per_unit] = static_cast<double>(knots) / extent;
  Numbers earlier(knots + 1);  // the knots before each bucket
  for (std::size_t k = 1; k <= knots; ++k)
    ++earlier[1 + kernels::bucket_of(&data[header], data[first_piece], data[first_piece + k * kernels::piece_size])];
  std::partial_sum(earlier.begin(), earlier.end(), std::back_inserter(data));
}

// Its numbers reach the kernel as inputs do, so other data need no other kernel.
std::function<Id(Id)> as_function(Study& study, int index, const CurveForm& form) {
  Graph& g = study.model.graph;
  const Points& points = *study.data[index].points;
  const auto fixed = [&](double value) {
    return form.outside == Outside::hold ? g.coordinate(study.sampling.add_fixed(value)) : none;
  };
  const Id first = fixed(points.at.front());
  const Id last = fixed(points.at.back());
  const Id last_value = fixed(points.values.back());
  return [&g, index, form, first, last, last_value](Id x) {
    if (form.repeats) {
      const Id period = g.subtract(last, first);
      x = g.subtract(x, g.multiply(period, g.make(Op::floor, g.divide(g.subtract(x, first), period))));
    }
    const Id piece =
        g.make(Op::piece, x, g.constant(index), g.constant(form.interpolation < Interpolation::linear ? 1 : 0));
    const auto entry = [&](int column) {
      return g.make(Op::entry, piece, g.constant(index * kernels::piece_size + column));
    };
    Id value = entry(kernels::piece_terms + form.degree());
    for (int j = form.degree() - 1; j >= 0; --j)
      value = g.add(entry(kernels::piece_terms + j), g.multiply(value, g.subtract(x, entry(kernels::piece_origin))));
    // In this form it is seen to be a forcing that ends.
    const bool ends = form.outside == Outside::hold && !form.repeats && !g.depends(x, on_state);
    return ends ? g.select(g.make(Op::less, x, last), value, last_value) : value;
  };
}

// Of the look-ups among `nodes`, the first whose argument is beyond its data.
std::string first_beyond(const Study& study, Ids nodes, std::span<const Numbers> members, const Numbers& times,
                         std::span<const double> state) {
  const Graph& graph = study.model.graph;
  const auto curve_of = [&](Id id) -> const DataCurve& { return study.data[graph[graph[id].operands[1]].index()]; };
  std::erase_if(nodes, [&](Id id) {
    return graph[id].op != Op::piece || !curve_of(id).has_ends || (state.empty() && graph.depends(id, on_state));
  });
  for (const Id id : nodes) {
    const DataCurve& curve = curve_of(id);
    const Numbers& at = curve.points->at;
    // A member that has failed stands just short of the piece that has no value.
    const double margin = state.empty() ? curve.margin : 0;
    Tape argument(graph, {graph[id].operands[0]});
    for (const Numbers& member : members) {
      argument.choose_member(member);
      for (const double t : times) {
        if (const double x = argument(t, state)[0]; x < at.front() - margin || x > at.back() + margin)
          return fmt::format(
              R"({0} is asked for at {1:.7g}, and its data run from {2:.7g} to {3:.7g}. Give it more data, repeat = true or outside = "hold".)",
              curve.name, x, at.front(), at.back());
      }
    }
  }
  return "";
}

}  // namespace

void read_data(Study& study, Scope& scope) {
  const Setting* section = study.document.settings.find("data");
  if (section == nullptr || section->as_table().empty()) return;
  const Setting* precision = study.document.settings.find("solver")->find("precision");
  const bool single = precision != nullptr && precision->text == "single";
  const auto data = std::make_shared<Numbers>(section->items.size() * kernels::curve_header_size);
  study.model.graph.data = data;
  for (const Setting& table : section->items) {
    if (table.type != Setting::Type::table)
      reject(table.origin, R"(write {} as {{ csv = "..." }}, or as {{ at = [...], values = [...] }}.)", table.key);
    const CurveForm form = read_form(table);
    const auto points = std::make_shared<Points>(points_of(table, study.document));
    std::ranges::copy(points->warnings, std::back_inserter(study.warnings));
    const double size = std::max(std::abs(points->at.front()), std::abs(points->at.back()));
    if (single && std::ranges::adjacent_find(points->at, [&](double a, double b) { return b - a < 0x1p-20 * size; }) !=
                      points->at.end())
      reject(table.origin, "the points of {} are too close for single precision to tell apart.", table.key);
    const int index = static_cast<int>(study.data.size());
    const bool has_ends = form.outside == Outside::fail;
    study.data.push_back({table.key, points, has_ends, table.find("csv") != nullptr,
                          has_ends ? size * (single ? 0x1p-20 : 0x1p-40) : 0});
    lay_out_curve(study.data.back(), form, static_cast<std::size_t>(index) * kernels::curve_header_size, *data);
    scope.define_data(table.key, table.origin, as_function(study, index, form));
  }
}

void check_data_ranges(const Study& study) {
  if (study.data.empty() || !study.lack.empty()) return;
  const Graph& graph = study.model.graph;
  const Solver& solver = study.solver;
  const auto check = [&](const Ids& roots, const Numbers& times) {
    // What stands in a branch of if() may never be asked for.
    const Ids nodes = graph.reachable(roots, [&](Id id) { return graph[id].op == Op::select; });
    if (const std::string fault = first_beyond(study, nodes, study.sampling.probes(), times, {}); !fault.empty())
      reject(study.document.settings.find("data")->origin, "{}", fault);
  };
  Ids along_path = study.model.rates;
  for (const Measure& measure : study.measures)
    along_path.push_back(measure.kind == kernels::moment_measure ? none : measure.value);
  std::ranges::copy(study.starts, std::back_inserter(along_path));
  Numbers times{solver.t_start};
  for (int k = 64; k > 0; --k) times.push_back(std::lerp(solver.t_start, solver.t_end, k / 64.0));
  check(along_path, times);
  for (const Input& outcome : study.outcomes) check({outcome.value}, {solver.t_end});
}

std::string name_data_beyond(const Study& study, const Numbers& coordinates, double t, std::span<const double> state) {
  return first_beyond(study, study.model.graph.reachable(study.model.all_parts()), std::span(&coordinates, 1), {t},
                      state);
}

}  // namespace synbasin::host
