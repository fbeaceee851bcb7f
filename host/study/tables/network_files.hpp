// The files of a network: one with a row for each node, and one with a row for each edge.
//
// Each becomes the lists that could have been typed in its place, and those remember their lines. So the study that is
// saved with a result needs no file.
#pragma once

#include "host/model/notation.hpp"
#include "host/study/document.hpp"

namespace synbasin::host {

// For `{ csv = ... }` as an index: the labels in the first column.
Setting read_labels(const Setting& value, Document& document);

// For `{ csv = ..., column = ... }`: a number for each label of the range.
Setting read_column(const Setting& value, const IndexRange& range, Document& document);

// For `{ edges = "..." }`, which becomes a list of [from, to] or [from, to, weight], and is directed if the file says
// so.
void read_edge_list(Setting& value, const Shape& shape, Document& document);

}  // namespace synbasin::host
