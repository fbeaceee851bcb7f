// The atlas's axis: every order of four starts, times every order of four rates.
#pragma once

#include "host/study/study.hpp"

namespace synbasin::host {

constexpr int orders_of_four = 24;
constexpr int atlas_cases = orders_of_four * orders_of_four;

// The indices 0 to 3 from the largest value to the smallest: of the starts if `of_starts`, else of the rates.
std::array<int, 4> order_in_case(int atlas_case, bool of_starts);

// It must be the study's first.
void add_ordering_axis(Study& study, const std::vector<std::string>& rates);

// Makes each group's values those of the study, sorted and dealt out in the case's order.
void deal_orderings(Study& study, const std::vector<std::string>& rates, Scope& scope);

}  // namespace synbasin::host
