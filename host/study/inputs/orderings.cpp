#include "host/study/inputs/orderings.hpp"

#include <algorithm>
#include <set>

namespace synbasin::host {

std::array<int, 4> order_in_case(int atlas_case, bool of_starts) {
  std::array order{0, 1, 2, 3};
  for (int k = of_starts ? atlas_case / orders_of_four : atlas_case % orders_of_four; k > 0; --k)
    std::ranges::next_permutation(order);
  return order;
}

void add_ordering_axis(Study& study, const std::vector<std::string>& rates) {
  const std::vector<std::string>& variables = study.model.variables;
  if (variables.size() != 4)
    reject({}, "an atlas needs a model of four variables, and this one has {}.", variables.size());
  if (std::set(rates.begin(), rates.end()).size() != 4 || rates.size() != 4)
    reject({"--rates"}, "name four different parameters, such as a1,a2,a3,a4.");
  const std::vector<std::string> known = study.document.settings.find("parameters")->keys();
  for (const std::string& rate : rates) {
    if (std::ranges::count(known, rate) == 0)
      reject({"--rates"}, "the model has no parameter {}. Name its four growth rates.{}", quote(rate),
             suggest(rate, known));
  }
  study.sampling.add_axis("case", atlas_cases, {});
}

void deal_orderings(Study& study, const std::vector<std::string>& rates, Scope& scope) {
  for (const bool of_starts : {true, false}) {
    Ids ranks;
    for (int i = 0; i < 4; ++i) {
      Numbers by_case;
      for (int k = 0; k < atlas_cases; ++k) {
        const std::array<int, 4> order = order_in_case(k, of_starts);
        by_case.push_back(static_cast<double>(std::ranges::find(order, i) - order.begin()));
      }
      ranks.push_back(study.model.graph.coordinate(study.sampling.add_lookup(0, by_case)));
    }
    scope.deal_by_rank(of_starts ? study.model.variables : rates, ranks);
  }
}

}  // namespace synbasin::host
