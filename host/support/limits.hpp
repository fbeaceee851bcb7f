// Bounds on input, well above real use. Past one, input is refused before it can cost time or memory.
#pragma once

#include <cstddef>
#include <cstdint>

namespace synbasin::host::limits {

constexpr std::size_t study_bytes = 16 << 20;
constexpr std::size_t table_bytes = 1 << 30;
constexpr std::size_t table_cells = 50'000'000;
constexpr std::uint64_t map_points = 1ULL << 36;
constexpr std::uint64_t map_side = 1 << 25;
constexpr std::uint64_t map_points_in_one_file = 1 << 26;  // a larger map is saved as Zarr
constexpr std::size_t enumerated_species = 16;
constexpr std::size_t searched_species = 8;
constexpr int nesting = 200;  // of brackets, and of names defined by other names
constexpr std::size_t graph_nodes = 2'000'000;
constexpr std::size_t variables = 20'000;
// A model with more variables is large. It has no dense Jacobian, so its only fates are equilibria.
constexpr std::size_t dense_variables = 256;
constexpr std::size_t names = 250'000;  // parameters and helpers
constexpr std::size_t index_labels = 20'000;
constexpr std::size_t varying_inputs = 40'000;
constexpr std::size_t correlated_inputs = 256;
constexpr std::uint64_t starts = 1 << 16;  // for each draw
constexpr std::size_t sobol_inputs = 1024;
constexpr std::size_t table_columns = 1024;
constexpr std::size_t switches = 250;               // a model with more, and no events, is stepped as if it were smooth
constexpr std::size_t total_weights = 8192;         // totals times variables; a model with more is judged without them
constexpr std::size_t expanded_tokens = 5'000'000;  // once indices, sums and functions are written out
constexpr std::size_t imported_bytes = 32 << 20;
constexpr std::size_t events = 250;
constexpr std::size_t kept_inputs = 256;  // that are tallied by fate
constexpr std::size_t bands = 2001;
constexpr std::size_t band_values = 16384;        // bands times variables
constexpr std::uint64_t point_spreads = 1 << 16;  // points of a sweep, times what has quantiles at each
constexpr std::size_t measures = 128;
constexpr std::size_t pairs = 256;
constexpr std::uint64_t axis_points = 1ULL << 40;
constexpr std::uint64_t members = 1ULL << 53;  // beyond it a JSON reader would round the counts
constexpr double steps = 1e12;
constexpr std::size_t attractors = 1 << 17;  // over all points of a sweep; later ones are undecided
constexpr int threads = 4096;
constexpr std::uint64_t sweep_points = 16384;  // a finer grid still runs, with no shares by point

}  // namespace synbasin::host::limits
