// A table of draws, as Stan, ArviZ and other samplers write it.
#pragma once

#include "host/study/setting.hpp"
#include "host/study/tables/draws.hpp"

namespace synbasin::host {

// Matches the headings of such a table to the names of a study.
// A column that is left out gets an empty name.
std::vector<std::string> name_draw_columns(const std::vector<std::string>& headings,
                                           const std::vector<std::string>& known, const Setting* ignore,
                                           const Origin& origin);

// `text` is already decoded.
Draws read_posterior(std::string_view text, const std::string& file, const std::vector<std::string>& known,
                     const Setting* ignore);

// How many independent draws the rows of a Markov chain are worth, by the column that mixes most slowly.
double effective_rows(const std::vector<Numbers>& columns);

}  // namespace synbasin::host
