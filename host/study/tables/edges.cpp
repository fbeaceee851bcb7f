#include "host/study/tables/edges.hpp"

#include "host/study/tables/network_files.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

constexpr double same_weight = 1e-12;  // the two ways along one edge may have been rounded apart

struct Edge {
  std::array<int, 2> ends;
  Setting weight;
};

// Text is a label, and a whole number counts from 1.
int place_of(const Setting& end, const IndexRange& range) {
  if (end.type == Setting::Type::integer) return static_cast<int>(end.as_count(1, range.labels.size())) - 1;
  const std::string& label = end.as_text();
  if (range.find(label) < 0) reject(end.origin, "there is no node {}.{}", quote(label), suggest(label, range.labels));
  return range.find(label);
}

Setting sum_of(Setting one, const Setting& other) {
  const auto spell = [](const Setting& weight) {
    return weight.type == Setting::Type::text ? weight.text : fmt::to_string(weight.real);
  };
  const bool is_formula = one.type == Setting::Type::text || other.type == Setting::Type::text;
  one.text = is_formula ? fmt::format("({}) + ({})", spell(one), spell(other)) : "";
  one.type = is_formula ? Setting::Type::text : Setting::Type::real;
  one.real += other.real;
  return one;
}

bool are_equal(const Setting& one, const Setting& other) {
  if (one.type == Setting::Type::text || other.type == Setting::Type::text) return one.text == other.text;
  return std::abs(one.real - other.real) <= same_weight * std::abs(one.real);
}

// Each in the direction in which it is listed, and once.
std::vector<Edge> listed_edges(const Setting& value, const Shape& shape, std::vector<std::string>& warnings) {
  const std::vector<Setting>& list = value.find("edges")->as_list();
  std::vector<Edge> edges;
  std::map<std::array<int, 2>, std::size_t> places;
  const Setting* first_repeat = nullptr;
  for (const Setting& item : list) {
    if (item.items.size() < 2 || item.items.size() > 3)
      reject(item.origin, "write an edge as [from, to] or [from, to, weight].");
    if (item.items.size() != list[0].items.size())
      reject(item.origin, "either every edge of {} has a weight, or none does.", value.key);
    const std::array ends{place_of(item.items[0], *shape.ranges[0]), place_of(item.items[1], *shape.ranges[1])};
    Setting weight = item.items.size() == 3 ? item.items[2] : Setting::of_integer(1);
    weight.origin = item.origin;
    if (weight.type == Setting::Type::table) reject(item.origin, "a weight must be a number or an expression.");
    const auto [place, is_new] = places.emplace(ends, edges.size());
    if (is_new) {
      edges.push_back({ends, weight});
      continue;
    }
    if (first_repeat == nullptr) first_repeat = &item;
    if (item.items.size() == 3) edges[place->second].weight = sum_of(edges[place->second].weight, weight);
  }
  if (first_repeat != nullptr) {
    warnings.push_back(first_repeat->origin.say(
        fmt::format("this edge is there already, so {}. In all, {} of {} repeat one.",
                    first_repeat->items.size() == 3 ? "the weights are added up"
                                                    : "it counts once. Give the edges weights to add them up",
                    list.size() - edges.size(), list.size())));
  }
  return edges;
}

// Each way alone.
std::vector<Edge> edges_of(const Setting& value, const Shape& shape, std::vector<std::string>& warnings) {
  const Setting* directed = value.find("directed");
  std::vector<Edge> listed = listed_edges(value, shape, warnings);
  if (shape.ranges[0] != shape.ranges[1] || (directed != nullptr && directed->as_flag())) return listed;
  std::vector<Edge> edges;
  std::map<std::array<int, 2>, const Setting*> weights;
  for (const auto& [ends, weight] : listed) {
    const auto [from, to] = ends;
    if (const auto back = weights.find({to, from}); back != weights.end()) {
      if (are_equal(*back->second, weight)) continue;
      reject(
          weight.origin,
          "the edge from {} to {} has another weight the other way, at line {}. Add directed = true, or list both in "
          "one direction to add them up.",
          quote(shape.ranges[0]->labels[from]), quote(shape.ranges[1]->labels[to]), back->second->origin.line);
    }
    weights[ends] = &weight;
    edges.push_back({ends, weight});
    if (from != to) edges.push_back({{to, from}, weight});
  }
  if (weights.size() < listed.size()) {
    warnings.push_back(
        listed[0].weight.origin.say(fmt::format("each of the {} edges that are listed in both directions counts once. "
                                                "Every edge goes both ways, unless directed = true.",
                                                listed.size() - weights.size())));
  }
  return edges;
}

}  // namespace

void read_patterns(Setting& parameters, Notation& notation, Document& document) {
  for (Setting& value : parameters.items) {
    if (value.find("edges") == nullptr) continue;
    value.allow_only({"edges", "directed", "column"});
    const Shape* shape = notation.shape_of(value.key);
    if (shape == nullptr || shape->ranges.size() != 2)
      reject(value.origin, "{0} has edges, so it must be used with two indices, as in {0}[i, j].", value.key);
    if (value.find("edges")->type == Setting::Type::text) read_edge_list(value, *shape, document);
    Pattern pattern;
    for (const int side : {0, 1}) pattern[side].resize(shape->ranges[side]->labels.size());
    const auto add = [&](int row, int column) {
      pattern[0][row].insert(column);
      pattern[1][column].insert(row);
    };
    for (const Edge& edge : edges_of(value, *shape, document.warnings)) add(edge.ends[0], edge.ends[1]);
    // An element with a value of its own may be a new edge.
    for (const Setting& own : parameters.items) {
      if (!own.key.starts_with(value.key + "[")) continue;
      const Bindings at = notation.bindings_of(notation.elements_of(own.key, own.origin)[0]);
      add(at.at(shape->indices[0]), at.at(shape->indices[1]));
    }
    notation.make_sparse(value.key, std::move(pattern));
  }
}

std::vector<Setting> list_edges(const Setting& value, const Notation& notation) {
  const Shape& shape = *notation.shape_of(value.key);
  std::vector<Setting> elements;
  std::vector<std::string> said_already;
  for (Edge& edge : edges_of(value, shape, said_already)) {
    elements.emplace_back(std::move(edge.weight)).key =
        element_name(value.key, {shape.ranges[0]->labels[edge.ends[0]], shape.ranges[1]->labels[edge.ends[1]]});
  }
  return elements;
}

}  // namespace synbasin::host
