// A value for each of some nodes that are known beforehand. It is several times as fast as a hash table, since nodes
// that are used together lie together, and it takes two bits for each other node of the graph.
#pragma once

#include <bit>

#include "host/model/graph.hpp"

namespace synbasin::host {

template <class Value>
class NodeMap {
 public:
  // `ids` are in order, as Graph::reachable gives them. Every value begins as `absent`, and that of `none` stays so.
  NodeMap(const Ids& ids, Value absent)
      : words_(ids.empty() ? 0 : ids.back() / bits + 1), values_(ids.size() + 1, absent) {
    for (int place = 1; const Id id : ids) {
      Word& word = words_[id / bits];
      if (word.present == 0) word.first_place = place;
      word.present |= std::uint32_t{1} << id % bits;
      ++place;
    }
  }

  // `id` is one of those, or `none`.
  Value& operator[](Id id) {
    if (id == none) return values_[0];
    const Word& word = words_[id / bits];
    return values_[word.first_place + std::popcount(word.present & ((std::uint32_t{1} << id % bits) - 1))];
  }

 private:
  static constexpr int bits = 32;
  struct Word {
    std::uint32_t present = 0;
    int first_place = 0;
  };

  std::vector<Word> words_;
  std::vector<Value> values_;
};

}  // namespace synbasin::host
