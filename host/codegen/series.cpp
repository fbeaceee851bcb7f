#include "host/codegen/series.hpp"

#include "host/codegen/rewriting.hpp"
#include "host/model/calculus.hpp"
#include "host/model/passes/lasting.hpp"

namespace synbasin::host {
namespace {

// Past this many series, they no longer stay near the core.
constexpr std::size_t most_series = 1000;

// Up to this many products and sums in all, each order is written out.
constexpr std::size_t most_unrolled = 2500;

class SeriesWriter {
 public:
  SeriesWriter(Writer& writer, int order) : writer_(writer), graph_(writer.graph()), order_(order) {}

  std::string write() {
    // A half power stays a power here, since its series costs less than those of a root and a product.
    const Ids shared = writer_.note_constants(share_work(graph_, writer_.model().stepped.rates), false);
    const Ids rates = graph_.rewrite(shared, [&](Id, const Node& node) {
      if (const Id in_range = is_in_range(graph_, node); in_range != none)
        return graph_.select(in_range, graph_.divide(node.operands[0], node.operands[1]), graph_.constant(0));
      return node.is_kink() && node.changes_in_flight() ? on_side(graph_, node, argument_of(graph_, node)) : none;
    });
    if (!gather(rates)) return "";
    std::string rules;
    for (const Id id : nodes_) rules += rule_of(id);
    const auto raise = [&](const char* k) {
      std::string text;
      for (int i = 0; i < std::ssize(rates); ++i)
        text += fmt::format("      s[{}][{} + 1] = {} * part;\n", i, k,
                            k[0] == '0' ? first_term(rates[i]) : term(rates[i]));
      return text;
    };
    const std::string first = raise("0");
    const std::string later = raise("k");
    const bool unrolled =
        writer_.model().size() <= small_model && order_ * (nodes_.size() + convolutions_ * order_ / 2) <= most_unrolled;
    const std::string start = fmt::format(
        "    [[maybe_unused]] SB_LOCAL(w, Real[{}][order]);\n    [[maybe_unused]] SB_LOCAL(c, Real[{}]);\n    for (int "
        "i = 0; i < variables; ++i) s[i][0] = x[i];\n{}"
        "    {{\n      const Real part = h;\n{}    }}\n"
        "    const auto take = [&](auto which) SB_LAMBDA {{\n      const int k = which;\n"
        "      const Real part = h * splat<Real>(1.0 / (k + 1));\n{}{}    }};\n",
        rows_.size() + rises_.size() + 1, fixed_.size() + 1, writer_.statements(values_), first, rules, later);
    writer_.note_work((rows_.size() + rises_.size() + 1) * order_ + fixed_.size() + 1);
    const auto body = [&](bool written_out) {
      std::string calls = written_out ? "" : "    for (int k = 1; k < order; ++k) take(k);\n";
      for (int k = 1; k < order_ && written_out; ++k) calls += fmt::format("    take(Constant<{}>());\n", k);
      return fmt::format("    [[maybe_unused]] constexpr bool unrolled = {};\n{}{}", written_out, start, calls);
    };
    writer_.add({"series(Real t, Real h, const Real* x, const Real* p, Real (*__restrict__ s)[order + 1])", body(false),
                 ModelFunction::vectors, true, body(unrolled)});
    return fmt::format("  static constexpr int order = {};\n", order_);
  }

 private:
  // Whether it changes within a step.
  bool varies(Id id) {
    if (id == none || !graph_.depends(id, on_state | on_time)) return false;
    if (const auto known = varies_.find(id); known != varies_.end()) return known->second;
    const Node node = graph_[id];
    if (node.is_leaf()) return node.op == Op::time || !writer_.model().is_held(node.index());
    const bool first = node.op != Op::select && varies(node.operands[0]);
    return varies_[id] =
               !node.compares() && !node.is_stair() && (first || varies(node.operands[1]) || varies(node.operands[2]));
  }

  // A function's derivative in one operand. That of a power is made from the power itself, or there would be no end.
  Id slope_of(Id id, int operand) {
    const Node node = graph_[id];
    if (node.op != Op::pow || operand == 1) return partial(graph_, id, operand);
    return graph_.multiply(node.operands[1], graph_.divide(id, node.operands[0]));
  }

  // Finds all that needs a series, with the derivatives of its functions. False if there are too many.
  bool gather(const Ids& rates) {
    for (const Id id : graph_.reachable(rates)) varies(id);  // operands first, which keeps the recursion shallow
    for (Ids pending = rates; !pending.empty() && nodes_.size() <= most_series;) {
      const Id id = pending.back();
      pending.pop_back();
      if (!varies(id) || graph_[id].op == Op::state || !nodes_.insert(id).second) continue;
      const Node node = graph_[id];
      for (int k = node.op == Op::select ? 1 : 0; k < 3; ++k) {
        pending.push_back(node.operands[k]);
        if (node.op >= Op::sqrt && varies(node.operands[k])) pending.push_back(slope_of(id, k));
      }
    }
    return nodes_.size() <= most_series;
  }

  std::string row(Id id) {
    if (graph_[id].op == Op::state) return fmt::format("s[{}]", graph_[id].index());
    const auto [place, is_new] = rows_.try_emplace(id, fmt::format("w[{}]", rows_.size() + rises_.size()));
    if (is_new) values_.push_back({place->second + "[0]", id});
    return place->second;
  }

  std::string fixed(Id id) {
    const auto [place, is_new] = fixed_.try_emplace(id, fmt::format("c[{}]", fixed_.size()));
    if (is_new) values_.push_back({place->second, id});
    return place->second;
  }

  std::string first_term(Id id) { return varies(id) ? row(id) + "[0]" : fixed(id); }
  std::string term(Id id) { return varies(id) ? row(id) + "[k]" : "Real{}"; }

  // The two factors of a term that is a fixed multiple of another, or nothing.
  std::string multiple(Id id) {
    const auto [a, b, unused] = graph_[id].operands;
    if (!varies(id) || graph_[id].op != Op::multiply || (varies(a) && varies(b))) return "";
    return varies(a) ? fixed(b) + ", " + term(a) : fixed(a) + ", " + term(b);
  }

  std::string sum(Id a, Id b, const char* sign) {
    const char* minus = sign[0] == '-' ? "-" : "";
    if (!varies(a) || !varies(b)) return varies(a) ? term(a) : minus + term(b);
    if (const std::string factors = multiple(b); !factors.empty())
      return fmt::format("fma({}{}, {})", minus, factors, term(a));
    if (const std::string factors = multiple(a); !factors.empty())
      return fmt::format("fma({}, {}{})", factors, minus, term(b));
    return fmt::format("{} {} {}", term(a), sign, term(b));
  }

  // Past its first term, the series of c u + d is a multiple of u's. Returns u, and multiplies `factor` by c.
  Id strip_linear_parts(Id id, Id& factor) {
    while (true) {
      const Node node = graph_[id];
      const auto [a, b, unused] = node.operands;
      const bool is_sum = node.op == Op::add || node.op == Op::subtract;
      if (node.op != Op::negate && ((!is_sum && node.op != Op::multiply) || (varies(a) && varies(b)))) return id;
      if (node.op == Op::multiply) factor = graph_.multiply(factor, varies(a) ? b : a);
      if (node.op == Op::negate || (node.op == Op::subtract && varies(b))) factor = graph_.make(Op::negate, factor);
      id = varies(a) ? a : b;
    }
  }

  // Reading series is what limits the speed, so as few as can be are read.
  std::string inner_products(Id a, Id b) {
    ++convolutions_;
    const Id one = graph_.constant(1);
    Id factor = one;
    const std::string first = row(strip_linear_parts(a, factor));
    const std::string second = row(strip_linear_parts(b, factor));
    return (factor == one ? "" : fixed(factor) + " * ") +
           (first == second ? fmt::format("inner_squares<unrolled>({}, k)", first)
                            : fmt::format("inner_products<unrolled>({}, {}, k)", first, second));
  }

  // `before` gets the statements that must come first.
  std::string function(Id id, std::string& before) {
    std::vector<std::string> parts;
    for (int k = 0; k < 2; ++k) {
      const Id operand = graph_[id].operands[k];
      if (!varies(operand)) continue;
      if (Id factor = graph_.constant(1); graph_[strip_linear_parts(operand, factor)].op == Op::time) {
        // As in a forcing, all but one of the argument's terms are zero.
        parts.push_back(fmt::format("{} * h * {}[k - 1]", fixed(factor), row(slope_of(id, k))));
        continue;
      }
      const std::string argument = term(operand);
      const auto [rise, is_new] = rises_.try_emplace(operand, fmt::format("w[{}]", rows_.size() + rises_.size()));
      if (is_new) before += fmt::format("      {}[k] = {} * splat<Real>(k);\n", rise->second, argument);
      ++convolutions_;
      parts.push_back(fmt::format("function_term<unrolled>({}, {}, k)", rise->second, row(slope_of(id, k))));
    }
    return fmt::format("({}) * splat<Real>(1.0 / k)", fmt::join(parts, " + "));
  }

  std::string rule_of(Id id) {
    const Node node = graph_[id];
    const auto [a, b, c] = node.operands;
    std::string before;
    std::string rule;
    if (node.op == Op::time) {
      rule = "k == 1 ? h : Real{}";
    } else if (node.op == Op::negate) {
      rule = "-" + term(a);
    } else if (node.op == Op::add || node.op == Op::subtract) {
      rule = sum(a, b, node.op == Op::add ? "+" : "-");
    } else if (node.op == Op::multiply && varies(a) && varies(b)) {
      rule = fmt::format("product_term({}, {}, {}, k)", row(a), row(b), inner_products(a, b));
    } else if (node.op == Op::multiply) {
      rule = varies(a) ? fixed(b) + " * " + term(a) : fixed(a) + " * " + term(b);
    } else if (node.op == Op::divide) {
      const std::string inverse = fixed(graph_.divide(graph_.constant(1), b));
      rule = varies(b) ? fmt::format("quotient_term({}, {}, {}, {}, {}, k)", term(a), row(b), row(id), inverse,
                                     inner_products(b, id))
                       : term(a) + " * " + inverse;
    } else if (node.op == Op::select) {
      rule = fmt::format("{} != Real{{}} ? {} : {}", fixed(a), term(b), term(c));
    } else {
      rule = function(id, before);
    }
    return fmt::format("{}      {}[k] = {};\n", before, row(id), rule);
  }

  Writer& writer_;
  Graph& graph_;
  int order_;
  std::set<Id> nodes_;
  std::unordered_map<Id, bool> varies_;
  std::map<Id, std::string> rows_;
  std::map<Id, std::string> rises_;  // k times the terms of a function's argument
  std::map<Id, std::string> fixed_;
  std::vector<Assignment> values_;  // at the start of the step
  std::size_t convolutions_ = 0;
};

}  // namespace

std::string write_series(Writer& writer, int order) { return SeriesWriter(writer, order).write(); }

}  // namespace synbasin::host
