// Indices, arrays and sums. They are written out, token by token, before anything is parsed.
#pragma once

#include <map>
#include <memory>
#include <set>
#include <span>
#include <unordered_map>

#include "host/model/equations.hpp"

namespace synbasin::host {

struct IndexRange {
  std::vector<std::string> labels;
  bool is_counted = false;  // its labels are 1, 2, 3...

  explicit IndexRange(const std::vector<std::string>& first_labels, bool counted = false) : is_counted(counted) {
    for (const std::string& label : first_labels) add(label);
  }

  // False if it has that label already.
  bool add(const std::string& label);
  // Labels are looked for as they were written, and then as the lexer would spell them. -1 if there is none.
  [[nodiscard]] int find(const std::string& label) const;

 private:
  std::unordered_map<std::string, int> as_written_;
  std::unordered_map<std::string, int> as_names_;
};

// Which elements a sparse matrix has: for each row their columns, and then for each column their rows.
using Pattern = std::array<std::vector<std::set<int>>, 2>;

// Where in its range each index stands, from 0.
using Bindings = std::map<std::string, int>;

struct Shape {
  std::vector<std::string> indices;  // as the array was first written
  std::vector<const IndexRange*> ranges;
};

class Notation {
 public:
  void define_index(const std::string& name, std::shared_ptr<const IndexRange> range) {
    indices_[name] = std::move(range);
  }
  [[nodiscard]] std::shared_ptr<const IndexRange> range_of(const std::string& index) const;

  // An array has the shape with which it is defined, or else the first with which it is used.
  void learn_shapes(const std::vector<Equation>& equations);
  void learn_shapes(std::span<const Token> tokens);
  [[nodiscard]] const Shape* shape_of(const std::string& array) const;
  [[nodiscard]] bool is_subscripted(const std::string& array) const { return subscripted_.contains(array); }

  // Its other elements are 0, and a sum that they would add nothing to passes over them.
  void make_sparse(const std::string& array, Pattern pattern) { patterns_[array] = std::move(pattern); }
  [[nodiscard]] const std::map<std::string, Pattern>& patterns() const { return patterns_; }

  // The last index runs fastest. A name that is no array is its only element, in its usual spelling.
  [[nodiscard]] std::vector<std::string> elements_of(const std::string& name, const Origin& origin = {}) const;
  // For the expression that gives an element's value.
  [[nodiscard]] Bindings bindings_of(const std::string& element) const;
  // Every way to bind the indices that no sum in `tokens` binds.
  [[nodiscard]] std::vector<Bindings> free_bindings(std::span<const Token> tokens, const Origin& origin) const;

  // An equation for one element takes the place of the array's.
  std::vector<Equation> expand(const std::vector<Equation>& equations);
  Phrase expand(const Phrase& phrase, const Bindings& bindings = {});

  // A sum that many elements have in common, such as a mean field, is written out once. A name then stands for it.
  [[nodiscard]] const Phrase* shared(const std::string& name) const;

  std::set<std::string> warnings;

 private:
  using Tokens = std::span<const Token>;

  void learn_shape(const std::string& array, Tokens subscripts);
  void write_out(Tokens tokens, const Bindings& bindings, int depth, Phrase& out);
  void share_reduction(const Token& name, Tokens inside, const Bindings& bindings, int depth, Phrase& out);
  void warn_if_ambiguous(Tokens tokens, const Origin& origin);
  void write_reduction(const std::string& name, Tokens inside, Bindings bindings, int depth, Phrase& out);
  [[nodiscard]] std::vector<int> places_to_visit(const std::string& index, Tokens term, const Bindings& bindings) const;
  [[nodiscard]] const std::set<int>* entries_along(const std::string& index, Tokens element,
                                                   const Bindings& bindings) const;
  [[nodiscard]] bool is_absent(const std::string& array, const std::string& element) const;
  [[nodiscard]] std::string element(const std::string& array, Tokens subscripts, const Bindings& bindings,
                                    const Origin& origin) const;
  [[nodiscard]] std::string label(const std::string& array, const IndexRange* range, Tokens subscript,
                                  const Bindings& bindings, const Origin& origin) const;
  [[nodiscard]] int position(const Token& index, const Bindings& bindings, const Origin& origin) const;
  [[nodiscard]] bool opens_reduction(Tokens tokens, const Bindings& bindings) const;

  std::map<std::string, std::shared_ptr<const IndexRange>> indices_;
  std::map<std::string, Shape> shapes_;
  std::map<std::string, Pattern> patterns_;
  std::set<std::string> subscripted_;
  std::map<std::string, Phrase> shared_;  // with no tokens, until it is met again
  bool defines_mean_ = false;
  std::size_t written_ = 0;
};

}  // namespace synbasin::host
