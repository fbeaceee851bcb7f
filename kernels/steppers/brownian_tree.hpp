// The companion of halving.hpp: it chooses each member's next step, and finds the noise of that step.
//
// Time is cut into *spans*, at the multiples of the plan's dt at each breakpoint and at each event. A step is a span,
// or a half of a step. Its noise follows from the span's by the Brownian bridge, one halving at a time (Lévy's
// construction), so a member has one Brownian path however it is halved, and keeps none of it. It needs more of the
// model:
//   local_rates, local_rate(t, x, p, out)   how fast each noisy variable's drift or noise changes with it. After the
//                                           state, x has the time for which to look ahead along the noise
#pragma once

#include "kernels/steppers/kicks.hpp"
#include "kernels/steppers/noise_draws.hpp"

namespace synbasin::kernels {

// Of a span. A shorter step would be lost in the rounding of a window's time. A path that can touch a pole would take
// more steps the shorter they may be, without end, so it is turned back sooner.
template <class M>
constexpr double least_share = sizeof(typename M::Scalar) == 4 ? 0x1p-14 : (M::poles > 0 ? 0x1p-22 : 0x1p-40);

// A step is stretched by up to this share, so that rounding leaves no sliver before the time at which it must end.
constexpr double sliver_share = 1.0 / 1024;

template <class Real>
struct TreePlace {
  Real is_noisy;
  Real grid_steps;  // whole steps of dt since the window began
  Real to_grid;     // from the start of the span to the next multiple of dt
  Real spans;       // before this one, since the last such multiple
  Real span;
  Real passed;          // the share of it
  Real span_breaks;     // 1 if it ends at a breakpoint
  Real has_broken_off;  // 1 if the last step did
};

template <class Real>
struct NextStep {
  Real length;
  Real share;
  Real affordable;  // the length that it would have, were it free to have any
  Real breaks_off;  // 1 if it ends at a breakpoint
  Real margin;
  Real exponential;
};

template <class M>
struct BrownianTree : Part {
  static constexpr Hooks hooks =
      hook::create | hook::start | hook::copy | hook::before_step | hook::after_step | hook::steer;

  SB_INLINE static constexpr int needs(const Features& /*features*/) { return used; }

  using Scalar = typename M::Scalar;

  template <class Real>
  struct Lane {
    TreePlace<Real> tree;
    NextStep<Real> next_step;
    Real last_slope[M::variables];  // of the drift, before the kicks since. NaN at first, which excuses nothing
    Real grid;                      // the plan's dt, before any audit halved it
  };
  struct Kept : NoiseSource<M> {
    u64 grid_steps;  // before this window
  };

  SB_INLINE static void create(const Plan& plan, Member<M>& member) { open_noise(plan, member); }

  SB_INLINE static void start(const Plan& plan, Member<M>& member) {
    member.grid_steps = noisy_steps_before(plan);
    member.scalar.tree = {};
    for (Scalar& slope : member.scalar.last_slope) slope = static_cast<Scalar>(not_a_number());
    member.scalar.tree.is_noisy = member.is_noisy() ? 1 : 0;
    member.scalar.tree.to_grid = static_cast<Scalar>(grid_of(plan));
    member.scalar.tree.has_broken_off = 1;
  }

  template <class To, class From>
  SB_INLINE static void copy(Lanes<M, To>& to, int to_lane, const Lanes<M, From>& from, int from_lane) {
    copy_reals<To, From>(to.tree, to_lane, from.tree, from_lane);
    copy_reals<To, From>(to.last_slope, to_lane, from.last_slope, from_lane);
  }

  // The length depends only on the past. One that depended on the step's own noise would bias the result.
  template <class Real, int Steps>
  SB_INLINE static void before_step(const Plan& plan, Lanes<M, Real>& lanes, Path<M, Real, Steps>& path, int k,
                                    Member<M>* members) {
    TreePlace<Real>& tree = lanes.tree;
    NextStep<Real>& next = lanes.next_step;
    const Real one = splat<Real>(1);
    const Real now = lanes.t + lanes.control.elapsed;
    const Real room = lanes.control.left - lanes.control.elapsed;
    const auto is_noisy = tree.is_noisy > Real{};
    lanes.grid = splat<Real>(grid_of(plan));
    path.is_on = tree.is_noisy;

    next.margin = breakpoint_margin<M>(now, lanes.grid);
    Real wait = splat<Real>(infinity());
    if constexpr (M::has_breakpoints) {
      M::time_to_breakpoint(now + next.margin, path.x[k], lanes.p, &wait);
      wait += next.margin;
    }
    next.length = min(wait, lanes.control.h);
    next.breaks_off = wait > lanes.control.h ? Real{} : one;
    const Bits drawing = lanes.live & less(Real{}, tree.is_noisy) & less(Real{}, room);
    choose_tolerances(plan, path);
    path.exponential[k] = Real{};
    if (drawing == 0) return;

    const auto is_breaking = wait < fma(next.margin, splat<Real>(4), tree.to_grid);
    const Real span = is_breaking ? wait : tree.to_grid;
    const Real whole = room < span * splat<Real>(1 + sliver_share) ? room : span;
    tree.span = tree.passed > Real{} ? tree.span : whole;
    if constexpr (M::has_breakpoints)
      tree.span_breaks = tree.passed > Real{} ? tree.span_breaks : (is_breaking ? one : Real{});

    const Real largest = splat<Real>(plan.noise_halvings > 0 ? 0.5 : 1);
    const Real rate = local_rate(lanes, path.x[k], now + next.margin, min(lanes.control.h, tree.span * largest));
    next.affordable = min(splat<Real>(plan.step_share) / rate, lanes.control.h);
    const Real wanted = next.affordable * splat<Real>(1 + 1.0 / 512) / tree.span;
    draw(plan, lanes, path, members, max(min(wanted, largest), splat<Real>(least_share<M>)), drawing);
    path.exponential[k] = is_noisy ? next.exponential : Real{};
    const auto ends_span = tree.passed + next.share == one;
    const Real length = next.share * tree.span;
    next.length = is_noisy ? (ends_span ? (room < length + length * splat<Real>(sliver_share) ? room : length) : length)
                           : next.length;
    if constexpr (M::has_breakpoints)
      next.breaks_off = is_noisy ? (ends_span ? tree.span_breaks : Real{}) : next.breaks_off;
  }

  template <class Real, int Steps>
  SB_INLINE static void after_step(Lanes<M, Real>& lanes, Path<M, Real, Steps>& path, int k,
                                   const Member<M>* /*members*/) {
    TreePlace<Real>& tree = lanes.tree;
    const NextStep<Real>& next = lanes.next_step;
    const Real one = splat<Real>(1);
    const auto is_taken = path.step(k) > Real{};
    if constexpr (M::has_breakpoints) tree.has_broken_off = is_taken ? next.breaks_off : tree.has_broken_off;
    const Real taken = is_taken ? tree.is_noisy : Real{};
    if constexpr (M::surfaces > 0) {
      // A step that an event has cut short ends its span, and what follows has noise of its own.
      const auto is_cut = (taken > Real{} ? path.step(k) : next.length) < next.length * splat<Real>(1 - sliver_share);
      tree.span = is_cut ? fma(tree.passed, tree.span, path.step(k)) : tree.span;
      tree.passed = is_cut ? one - next.share : tree.passed;
    }
    tree.passed += taken > Real{} ? next.share : Real{};
    const auto is_over = tree.passed == one;
    tree.passed = is_over ? Real{} : tree.passed;
    if constexpr (cuts_spans()) {
      tree.to_grid -= is_over ? tree.span : Real{};
      const auto is_on_grid = (is_over ? tree.to_grid : lanes.grid) <= next.margin * splat<Real>(8);
      tree.spans = is_on_grid ? Real{} : tree.spans + (is_over ? one : Real{});
      tree.grid_steps += is_on_grid ? one : Real{};
      tree.to_grid = is_on_grid ? lanes.grid : tree.to_grid;
    } else {
      tree.grid_steps += is_over ? one : Real{};
    }
  }

  SB_INLINE static void steer(const Plan& /*plan*/, Member<M>& member) {
    member.grid_steps += static_cast<u64>(member.scalar.tree.grid_steps);
    member.scalar.tree.grid_steps = 0;
  }

 private:
  static constexpr int n = M::variables;

  SB_INLINE static constexpr bool cuts_spans() { return M::has_breakpoints || M::surfaces > 0; }

  SB_INLINE static double grid_of(const Plan& plan) { return plan.noise_halvings > 0 ? 2 * plan.dt : plan.dt; }

  // With noise, the drift need be no more exact than the splitting is.
  template <class Real, int Steps>
  SB_INLINE static void choose_tolerances(const Plan& plan, Path<M, Real, Steps>& path) {
    const double rtol = plan.step_share * plan.step_share * plan.step_share / 4;
    path.rtol = path.is_on > Real{} ? splat<Real>(rtol) : splat<Real>(plan.rtol);
    path.atol = path.is_on > Real{} ? splat<Real>(plan.atol * (rtol / plan.rtol)) : splat<Real>(plan.atol);
  }

  template <class Real>
  SB_INLINE static Real local_rate(const Lanes<M, Real>& lanes, const Real* x, Real t, Real ahead) {
    SB_LOCAL(given, Real[n + 1]);
    SB_LOCAL(rates, Real[at_least_one(M::local_rates)]);
    SB_UNROLL
    for (int i = 0; i < n; ++i) given[i] = x[i];
    given[n] = ahead;
    M::local_rate(t, given, lanes.p, rates);
    Real fastest{};
    SB_UNROLL
    for (int k = 0; k < M::local_rates; ++k) fastest = max(rates[k], fastest);
    return fastest;
  }

  // The sum of a span's two halves is its draw.
  template <class Wide>
  SB_INLINE static void steer_pair(const Plan& plan, Member<M>& member, int j, int lane, NormalPair<Wide>& pair) {
    constexpr double root_half = 0.7071067811865476;
    const double draw = root_half * (get(pair.first, lane) + get(pair.second, lane));
    const double change = root_half * (member.steered.steer(plan.steering, j, draw) - draw);
    put(pair.first, lane, get(pair.first, lane) + change);
    put(pair.second, lane, get(pair.second, lane) + change);
  }

  // Halves the span until a step begins where the member is, and is no more than the `wanted` share.
  template <class Real, int Steps>
  SB_INLINE static void draw(const Plan& plan, Lanes<M, Real>& lanes, Path<M, Real, Steps>& path, Member<M>* members,
                             Real wanted, Bits drawing) {
    using Wide = typename LaneTraits<Real>::Wide;
    using Word = WordOf<Wide>;
    constexpr int width = LaneTraits<Wide>::width;
    const auto whole_number = [](Wide value) SB_LAMBDA { return bit_cast<Word>(value + 0x1p52) & 0xFFFFFFFFFFFFFULL; };
    for (int first = 0; first < LaneTraits<Real>::width; first += width) {
      u64 keys[width];
      u64 before[width];
      for (int lane = 0; lane < width; ++lane) {
        Member<M>& member = members[first + lane];
        before[lane] = member.grid_steps;
        if (M::is_steered && has_lane(drawing, first + lane))
          member.steered.move_to(plan.steering,
                                 before[lane] + static_cast<u64>(get(lanes.tree.grid_steps, first + lane)),
                                 member.noise_key);
        keys[lane] = member.noise_key;
      }
      const Word key = bit_cast<Word>(keys);
      Word place = bit_cast<Word>(before) + whole_number(load_wide(lanes.tree.grid_steps, first));
      if constexpr (cuts_spans()) place += whole_number(load_wide(lanes.tree.spans, first)) << 40;
      const Wide passed = load_wide(lanes.tree.passed, first);
      const Wide most = load_wide(wanted, first);
      Wide share{};
      Wide node{};  // 1 for the span, and 2k and 2k + 1 for the halves of k
      SB_UNROLL
      for (int j = 0; j < M::noises; ++j) {
        const Word span_bits = stream_at(key_of_noise(plan, key, j), place);
        NormalPair<Wide> pair = normal_pair<Wide>(span_bits);
        for (int lane = 0; lane < width && M::is_steered; ++lane) {
          if (has_lane(drawing, first + lane) && get(lanes.tree.spans, first + lane) == 0)
            steer_pair(plan, members[first + lane], j, lane, pair);
        }
        share = node = splat<Wide>(1);
        // `excess` is positive while the step must be halved again.
        for (Wide rest = passed, excess;
             excess = max(rest, share - most), (less(Wide{}, excess) & drawing >> first) != 0;) {
          const auto goes_on = excess > Wide{};
          const Wide half = share * 0.5;
          const auto is_late = rest >= half;
          const Wide child = is_late ? node + node + 1.0 : node + node;
          const NormalPair<Wide> halves =
              halves_of<Wide>(is_late ? pair.second : pair.first, stream_at(span_bits, whole_number(child)));
          pair = {goes_on ? halves.first : pair.first, goes_on ? halves.second : pair.second};
          node = goes_on ? child : node;
          share = goes_on ? half : share;
          rest -= is_late ? half : Wide{};
        }
        store_wide(path.normals[0][0][j], first, pair.first);
        store_wide(path.normals[0][1][j], first, pair.second);
      }
      store_wide(lanes.next_step.share, first, share);
      if constexpr (M::pairs + M::measures + M::surfaces > 0)
        store_wide(lanes.next_step.exponential, first,
                   exponential_draw<Wide>(stream_at(stream_at(key, place), whole_number(node))));
    }
  }
};

}  // namespace synbasin::kernels
