#include "host/model/passes/fading.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "host/model/calculus.hpp"
#include "host/model/passes/lasting.hpp"

namespace synbasin::host {
namespace {

// Of the most that it ever differs from its limit.
constexpr double faded = 1e-12;

// Times are tried on a ladder from the last middle of a ramp or a pulse. Rung k is 2^(k/2) after that.
constexpr int lowest_rung = -120;
constexpr int highest_rung = 240;
// Members may fade this many rungs later than any that the host has tried.
constexpr int spare_rungs = 16;
constexpr int most_rungs = 64;

double wait_at(int rung) { return std::exp2(rung / 2.0); }

class Fader {
 public:
  Fader(Graph& graph, const std::vector<Numbers>& members, double t_start)
      : graph_(graph), members_(members), t_start_(t_start) {}

  Ids rewrite(const Ids& rates) {
    graph_.rewrite(rates, [&](Id id, const Node& node) { return find_limit(id, node); });
    // Only the largest parts that have a limit are switched, since a smaller one may be multiplied by the time.
    std::map<Id, Id> switched;
    for (const Id id : graph_.reachable(rates, [&](Id at) { return limits_.contains(at); })) {
      if (limits_.contains(id) && graph_.depends(lasting_form(graph_, {id})[0], on_time))
        switched[id] = graph_.select(graph_.make(Op::less, graph_.time(), time_of_fading(id)), id, limits_.at(id));
    }
    return substitute(graph_, rates, switched);
  }

 private:
  Id at_time(Id id, Id t) { return substitute(graph_, {id}, {{graph_.time(), t}})[0]; }

  // The latest time at which an argument that is linear in the time is zero.
  Id last_middle(Id expression) {
    Id last = graph_.constant(t_start_);
    const auto is_linear = [&](Id id) {
      return graph_.depends(id, on_time) && !has_jumps(graph_, {id}) &&
             !graph_[differentiate(graph_, {id}, graph_.time())[0]].changes_in_flight();
    };
    const auto take = [&](Id linear) {
      const Id slope = differentiate(graph_, {linear}, graph_.time())[0];
      const Id middle = graph_.negate(graph_.divide(at_time(linear, graph_.constant(0)), slope));
      last = graph_.make(Op::max, last, graph_.select(slope, middle, last));
    };
    for (const Id id : graph_.reachable({expression}, is_linear)) {
      const Node node = graph_[id];
      if (is_linear(id)) take(id);
      if ((node.compares() || node.is_kink()) && is_linear(argument_of(graph_, node))) take(argument_of(graph_, node));
    }
    return last;
  }

  // Its value on each rung, for each member.
  std::vector<Numbers> climb(Id id) {
    Tape tape(graph_, {id, last_middle(id)});
    std::vector<Numbers> ladders;
    for (const Numbers& member : members_) {
      tape.choose_member(member);
      const double middle = tape()[1];
      Numbers& ladder = ladders.emplace_back();
      for (int rung = lowest_rung; rung <= highest_rung; ++rung) ladder.push_back(tape(middle + wait_at(rung))[0]);
    }
    return ladders;
  }

  static double swing_of(const Numbers& ladder, double limit) {
    double swing = 0;
    for (const double value : ladder) swing = std::isfinite(value) ? std::max(swing, std::abs(value - limit)) : swing;
    return swing;
  }

  // `node` has its operands' limits. Rounding would hide the swings of a periodic function at a late time, so only a
  // factor that vanishes ends those.
  Id find_limit(Id id, const Node& node) {
    if (!graph_.depends(id, on_time) || graph_.depends(id, on_state) || node.is_leaf()) return none;
    const Id plain = graph_.make(node.op, node.operands[0], node.operands[1], node.operands[2]);
    const bool swings = node.op == Op::sin || node.op == Op::cos || node.op == Op::tan || node.is_stair() ||
                        std::ranges::any_of(graph_[id].operands, [&](Id part) { return swinging_.contains(part); });
    if (swings && graph_.depends(plain, on_time)) {
      swinging_.insert(id);
      return none;
    }
    Numbers found;
    int late = highest_rung;  // a rung that all have reached their limits by, well short of any overflow
    for (Numbers ladder : climb(id)) {
      // As exp(t)/(1 + exp(t)) does.
      const bool overflows = std::isnan(ladder.back());
      while (overflows && !ladder.empty() && !std::isfinite(ladder.back())) ladder.pop_back();
      late = std::min(late, lowest_rung + static_cast<int>(ladder.size()) - 3);
      const double last = ladder.empty() ? HUGE_VAL : ladder.back();
      if (ladder.size() < 5 || !std::isfinite(last) || (overflows && swing_of(ladder, last) == 0) ||
          swing_of({ladder.end() - 5, ladder.end()}, last) > faded * swing_of(ladder, last))
        return none;
      found.push_back(std::abs(last) < faded * faded * swing_of(ladder, last) ? 0 : last);
    }
    if (std::ranges::count(found, found[0]) == std::ssize(found) && (found[0] == 0 || found[0] == 1))
      return limits_[id] = graph_.constant(found[0]);
    if (!graph_.depends(plain, on_time)) return limits_[id] = plain;
    const Id limit = at_time(id, graph_.add(last_middle(id), graph_.constant(wait_at(late))));
    for (std::size_t m = 0; m < members_.size(); ++m) {
      if (!(std::abs(evaluate(graph_, {limit}, members_[m])[0] - found[m]) <= faded * std::abs(found[m]))) return none;
    }
    return limits_[id] = limit;
  }

  // Each member climbs the rungs about which those of the host faded. It never fades if it has not by the last.
  Id time_of_fading(Id id) {
    Graph& g = graph_;
    const Id limit = limits_.at(id);
    double least_swing = HUGE_VAL;
    int first = highest_rung;
    int last = lowest_rung;
    const std::vector<Numbers> ladders = climb(id);
    for (std::size_t m = 0; m < members_.size(); ++m) {
      const double end = evaluate(g, {limit}, members_[m])[0];
      const double swing = swing_of(ladders[m], end);
      if (swing == 0) continue;
      int rung = highest_rung;
      while (rung > lowest_rung && !(std::abs(ladders[m][rung - lowest_rung] - end) > faded * swing)) --rung;
      least_swing = std::min(least_swing, swing);
      first = std::min(first, rung);
      last = std::max(last, rung);
    }
    const Id middle = last_middle(id);
    const auto time_at = [&](int rung) { return g.add(middle, g.constant(wait_at(rung))); };
    first = std::min(first, last);
    last += spare_rungs;
    const int stride = 1 + (last - first) / most_rungs;
    const Id allowed = g.constant(least_swing < HUGE_VAL ? faded * least_swing : 0);
    Id time = time_at(first);
    for (int rung = first; rung <= last; rung += stride) {
      const Id is_left = g.make(Op::less, allowed, g.make(Op::fabs, g.subtract(at_time(id, time_at(rung)), limit)));
      time = g.select(is_left, rung + stride <= last ? time_at(rung + stride) : g.constant(1e300), time);
    }
    return time;
  }

  Graph& graph_;
  const std::vector<Numbers>& members_;
  double t_start_;
  std::map<Id, Id> limits_;
  std::set<Id> swinging_;
};

}  // namespace

Ids end_fading(Graph& graph, const Ids& rates, const std::vector<Numbers>& members, double t_start) {
  return Fader(graph, members, t_start).rewrite(rates);
}

}  // namespace synbasin::host
