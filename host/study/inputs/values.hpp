// The value of one parameter or start: a number, an expression, a distribution or an axis.
#pragma once

#include "host/study/inputs/sampling.hpp"
#include "host/study/setting.hpp"

namespace synbasin::host {

// Something that must hold for every member. It is tried on the probes once all values are known.
struct Requirement {
  Id holds;
  std::string complaint;
};

class Values {
 public:
  // Turns a number or an expression into a node.
  using Scalar = std::function<Id(const Setting&)>;

  Values(Graph& graph, Sampling& sampling) : graph_(graph), sampling_(sampling) {}

  // Checks the form of a value, and gives it its coordinate if it varies. Call it in the order written.
  void declare(const Setting& value, bool is_parameter = false);

  // That of an input which is drawn, or -1.
  [[nodiscard]] int coordinate_drawn_for(const std::string& name) const;

  // Has a law read `share`, on (0, 1), in place of this coordinate.
  void replace_draw(int coordinate, Id share) { shares_[coordinate] = share; }

  Id build(const Setting& value, const Scalar& scalar);

  void require(Id holds, const Origin& origin, const std::string& complaint);
  void check_requirements() const;

 private:
  Id relative(const Setting& value, const Setting& kind, const Scalar& scalar);
  Id uniform(const Setting& value, const Ids& bounds, Id draw, bool logarithmic);
  Id normal(const Setting& value, const Ids& moments, Id draw, bool logarithmic, const Scalar& scalar);
  Id share_of_law(const Setting& value);
  Id other_law(const Setting& value, const std::string& law, const Ids& numbers);
  Id grid(const Ids& ends, Id position, u64 count);
  Id listed(const Ids& choices, int coordinate);
  Id finite(Id value, const Setting& setting, const std::string& name);

  Graph& graph_;
  Sampling& sampling_;
  std::unordered_map<std::string, int> coordinates_;
  std::unordered_map<int, Id> shares_;
  std::vector<Requirement> requirements_;
};

}  // namespace synbasin::host
