#include "host/model/passes/stops.hpp"

#include <cmath>

#include "host/model/calculus.hpp"
#include "host/model/passes/lasting.hpp"
#include "kernels/sampling/sampler.hpp"

namespace synbasin::host {
namespace {

constexpr double rebound_rounding = 1e-12;      // as a share of the speed before
constexpr double lowest_double_bounce = 1e-10;  // of the height of a fall. The clock cannot resolve far lower ones
constexpr double lowest_single_bounce = 1e-6;   // likewise

// The comparisons that `condition` joins by "and".
Ids conjuncts_of(const Graph& graph, Id condition) {
  const auto is_both = [&](Id id) { return graph[id].op == Op::select && graph.is(graph[id].operands[2], 0); };
  Ids found = graph.reachable({condition}, [&](Id id) { return !is_both(id); });
  std::erase_if(found, [&](Id id) { return is_both(id) || graph.is(id, 0); });
  return found;
}

double largest_size(const Numbers& values) {
  double largest = 0;
  for (const double value : values) largest = std::isfinite(value) ? std::max(largest, std::abs(value)) : largest;
  return largest;
}

class Impact {
 public:
  // `behind` is one of the event's comparisons.
  Impact(Model& model, const Ids& rates, Event& event, Id behind)
      : model_(model),
        g_(model.graph),
        event_(event),
        behind_(behind),
        depth_(argument_of(g_, g_[behind])),
        speed_(differentiate_along(g_, {depth_}, rates)[0]),
        force_(differentiate_along(g_, {speed_}, rates)[0]) {}

  // Whenever the body moves into the stop, the event fires, leaves its depth, and turns it back.
  bool is_real(Specimens specimens) {
    std::map<Id, Id> jump;
    for (const auto& [target, value] : event_.changes) jump[g_.state(target)] = value;
    const Ids after = substitute(g_, {depth_, speed_}, jump);
    if (after[0] != depth_ || after[1] == speed_) return false;
    kernels::u64 draws = 0;
    for (Specimen& specimen : specimens) {
      for (double& x : specimen.state) x *= kernels::philox(++draws, 2, 0) % 2 == 0 ? 1 : -1;
    }
    const Numbers before = try_at(g_, speed_, specimens);
    const Numbers rebounds = try_at(g_, after[1], specimens);
    const Numbers fires = try_at(g_, substitute(g_, {event_.trigger}, {{behind_, g_.constant(1)}})[0], specimens);
    bool is_seen = false;
    for (std::size_t k = 0; k < specimens.size(); ++k) {
      if (!(before[k] > 0)) continue;
      if (!(rebounds[k] <= rebound_rounding * before[k]) || fires[k] == 0) return false;
      is_seen = true;
    }
    return is_seen && find_line();
  }

  void add_contact(const Specimens& specimens, bool single) {
    const double height = largest_size(try_at(g_, depth_, specimens, true));
    const double speed = largest_size(try_at(g_, speed_, specimens, true));
    const double force = largest_size(try_at(g_, force_, specimens));
    const double size = height > 0 ? height : (speed > 0 && force > 0 ? speed * speed / force : 1);
    const Id lowest_bounce = g_.constant((single ? lowest_single_bounce : lowest_double_bounce) * size);
    const Id halts = g_.make(Op::less, g_.multiply(speed_, speed_), g_.multiply(lowest_bounce, force_));
    // Any push that outweighs the force gives the same sliding.
    const Id outweighing =
        g_.add(g_.multiply(g_.constant(2), g_.make(Op::fabs, force_)), g_.constant(force > 0 ? force : 1));
    const Id none_at_all = g_.constant(0);
    const Id push =
        g_.select(behind_, g_.select(g_.make(Op::less, none_at_all, speed_), outweighing, none_at_all), none_at_all);
    for (auto& [target, value] : event_.changes) {
      if (!line_.contains(target)) continue;
      value = g_.select(halts, g_.subtract(g_.state(target), g_.multiply(speed_, line_.at(target))), value);
      model_.rates[target] = g_.subtract(model_.rates[target], g_.multiply(push, line_.at(target)));
    }
    event_.trigger = behind_;
    event_.traits |= kernels::impact_trait;
    model_.stops.push_back(depth_);
  }

 private:
  // How the impact moves each variable, for each unit of speed that it takes away.
  bool find_line() {
    const auto moves_it = [&](const auto& change) {
      return !g_.is(differentiate(g_, {speed_}, g_.state(change.first))[0], 0);
    };
    const auto first = std::ranges::find_if(event_.changes, moves_it);
    if (first == event_.changes.end()) return false;
    const Id velocity = g_.state(first->first);
    std::map<Id, Id> slopes;
    for (const auto& [target, value] : event_.changes) {
      const Id slope = differentiate(g_, {g_.subtract(value, g_.state(target))}, velocity)[0];
      if (!g_.is(slope, 0) && !model_.is_held(target)) slopes[g_.state(target)] = slope;
    }
    const Id along = differentiate(g_, {speed_}, slopes)[0];
    for (const auto& [state, slope] : slopes)
      line_[g_[state].index()] = slope == along ? g_.constant(1) : g_.divide(slope, along);
    return !g_.is(along, 0);
  }

  Model& model_;
  Graph& g_;
  Event& event_;
  Id behind_;
  Id depth_;  // positive behind the stop
  Id speed_;  // its first and second derivatives along the flow
  Id force_;
  std::map<int, Id> line_;
};

}  // namespace

void rest_against_stops(Model& model, const Specimens& specimens, bool single) {
  const Ids free_rates = model.rates;
  for (Event& event : model.events) {
    if (event.kind != Event::Kind::when) continue;
    for (const Id part : conjuncts_of(model.graph, event.trigger)) {
      const Node node = model.graph[part];
      if ((node.op != Op::less && node.op != Op::less_equal) || !model.graph.depends(part, on_state)) continue;
      Impact impact(model, free_rates, event, part);
      if (!impact.is_real(specimens)) continue;
      impact.add_contact(specimens, single);
      break;
    }
  }
}

}  // namespace synbasin::host
