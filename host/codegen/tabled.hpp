// Large functions as loops over tables of operands. Written out, they would take minutes to compile.
// The arithmetic is that of emit.hpp, to the bit.
#pragma once

#include "host/codegen/emit.hpp"

namespace synbasin::host {

// Declares a static array, as a string literal, which a compiler reads far faster than a list.
std::string index_table(std::string_view name, const std::vector<int>& indices);

struct Loops {
  std::string body;
  bool is_wide = false;  // a team of threads can share most of its statements
};

// Each target is an element of `out`, and `constants` are those of `p`. Empty if loops would save too little.
// It raises `work` to the length of its local array.
Loops emit_as_loops(const Graph& graph, const std::vector<Assignment>& assignments, const Ids& constants, bool fuse,
                    int& work);

}  // namespace synbasin::host
