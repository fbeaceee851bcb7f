#include "host/study/edges.hpp"

#include "host/study/network_files.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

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

// Each way alone.
std::vector<Edge> edges_of(const Setting& value, const Shape& shape) {
  const Setting* directed = value.find("directed");
  const bool both_ways = shape.ranges[0] == shape.ranges[1] && (directed == nullptr || !directed->as_flag());
  const std::vector<Setting>& list = value.find("edges")->as_list();
  std::vector<Edge> edges;
  std::map<std::array<int, 2>, int> lines;
  for (const Setting& item : list) {
    if (item.items.size() < 2 || item.items.size() > 3)
      reject(item.origin, "write an edge as [from, to] or [from, to, weight].");
    if (item.items.size() != list[0].items.size())
      reject(item.origin, "either every edge of {} has a weight, or none does.", value.key);
    const int from = place_of(item.items[0], *shape.ranges[0]);
    const int to = place_of(item.items[1], *shape.ranges[1]);
    if (lines.contains({from, to})) {
      reject(item.origin, "the edge from {} to {} is there already, at line {}.{}",
             quote(shape.ranges[0]->labels[from]), quote(shape.ranges[1]->labels[to]), lines.at({from, to}),
             both_ways ? " Each edge goes both ways, unless directed = true." : "");
    }
    Setting weight = item.items.size() == 3 ? item.items[2] : Setting::of_integer(1);
    weight.origin = item.origin;
    if (weight.type == Setting::Type::table) reject(item.origin, "a weight must be a number or an expression.");
    edges.push_back({{from, to}, weight});
    if (both_ways && from != to) edges.push_back({{to, from}, weight});
    lines[{from, to}] = lines[edges.back().ends] = item.origin.line;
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
    if (value.find("edges")->type == Setting::Type::text) {
      Setting edges = read_edge_list(value, *shape, document);
      *value.find("edges") = std::move(edges);
      std::erase_if(value.items, [](const Setting& item) { return item.key == "column"; });
    }
    Pattern pattern;
    for (const int side : {0, 1}) pattern[side].resize(shape->ranges[side]->labels.size());
    const auto add = [&](int row, int column) {
      pattern[0][row].insert(column);
      pattern[1][column].insert(row);
    };
    for (const Edge& edge : edges_of(value, *shape)) add(edge.ends[0], edge.ends[1]);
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
  for (Edge& edge : edges_of(value, shape)) {
    elements.emplace_back(std::move(edge.weight)).key =
        element_name(value.key, {shape.ranges[0]->labels[edge.ends[0]], shape.ranges[1]->labels[edge.ends[1]]});
  }
  return elements;
}

}  // namespace synbasin::host
