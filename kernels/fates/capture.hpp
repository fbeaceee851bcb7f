// Detector: stops a member that has come into the region of a known attractor.
#pragma once

#include "kernels/fates/region.hpp"
#include "kernels/observers/reversals.hpp"

namespace synbasin::kernels {

template <class M>
constexpr bool may_be_captured = M::judged&& M::legs == 1 && M::events == 0;

template <class M>
struct Capture : Part {
  template <class Real>
  struct Lane {};
  struct Own {
    u64 next_look;
    const double* region;  // that it was last seen in
    double dwelt;          // there
    double looked_at;
    bool captured;
  };

  SB_INLINE static void start(const Plan& plan, Member<M>& member) {
    member.next_look = may_be_captured<M> && plan.regions > 0 && plan.judges && plan.stop_early ? window_steps : never;
    member.region = nullptr;
    member.captured = false;
    member.looked_at = plan.t_start;
  }

  // Between windows.
  SB_OUTLINE static void look(const Plan& plan, Member<M>& member) {
    const double passed = member.t - member.looked_at;
    member.looked_at = member.t;
    member.next_look = member.step + max<u64>(member.step / 16, window_steps);
    Region region{plan.numbers + plan.first_region, record_shape<M>()};
    for (int r = 0; r < plan.regions && !member.awaits_switch; ++r, region.at += static_cast<i64>(region.length())) {
      const double key = region.key(member.own.x, member.t + member.delay);
      if (key == 0 || region.slot(key) == 0) continue;
      member.dwelt = member.region == region.at ? member.dwelt + passed : 0;
      member.region = region.at;
      member.next_look = member.step + window_steps;
      if (member.dwelt >= region.dwell() && is_order_final(member, region)) take_verdict(member, region);
      return;
    }
    // Chaos has rare cells that are not known, so one miss does not undo a long stay.
    member.dwelt = member.region != nullptr ? 0.75 * member.dwelt : 0;
  }

 private:
  SB_INLINE static bool is_order_final(const Member<M>& member, const Region& region) {
    for (int pair = 0; pair < M::pairs; ++pair) {
      const Side kept = region.order()[pair] > 0 ? above : (region.order()[pair] < 0 ? below : finished);
      if (awaits_reversal(member, pair) && side_of(member.own, pair, 0) != kept) return false;
    }
    return true;
  }

  SB_INLINE static void take_verdict(Member<M>& member, const Region& region) {
    const Record record = member.record();
    for (int k = 0; k < record_shape<M>().leg_size(); ++k) record.row[k] = region.exemplar().row[k];
    record.settled_at() = member.t;
    member.may_stop = member.captured = true;
  }
};

}  // namespace synbasin::kernels
