// Detector: stops a member that has come into the region of a known attractor.
#pragma once

#include "kernels/contracts/member.hpp"
#include "kernels/fates/region.hpp"

namespace synbasin::kernels {

template <class M>
struct Capture : Part {
  static constexpr Hooks hooks = hook::start | hook::wants_review | hook::review;
  SB_INLINE static constexpr int needs(const Features& features) {
    return features.has_all_detectors() && features.legs == 1 && features.events == 0 ? used : 0;
  }

  struct Kept {
    u64 next_look;
    const double* region;  // that it was last seen in
    double dwelt;          // there
    double looked_at;
  };

  SB_INLINE static void start(const Plan& plan, Member<M>& member) {
    const bool looks = plan.regions > 0 && member.course().judges && plan.stop_early && !member.is_in(Phase::replay);
    member.next_look = looks ? window_steps : never;
    member.region = nullptr;
    member.looked_at = plan.t_start;
  }

  SB_INLINE static bool wants_review(const Member<M>& member) { return member.step >= member.next_look; }

  SB_INLINE static void review(const Plan& plan, Member<M>& member, Workspace<M>& /*work*/) {
    if (wants_review(member)) look(plan, member);
  }

 private:
  SB_OUTLINE static void look(const Plan& plan, Member<M>& member) {
    const double passed = member.t - member.looked_at;
    member.looked_at = member.t;
    member.next_look = member.step + max<u64>(member.step / 16, window_steps);
    Region region{plan.numbers + plan.first_region, record_shape<M>()};
    for (int r = 0; r < plan.regions; ++r, region.at += static_cast<i64>(region.length())) {
      const double key = region.key(member.scalar.x, member.equation_time());
      if (key == 0 || region.slot(key) == 0) continue;
      member.dwelt = member.region == region.at ? member.dwelt + passed : 0;
      member.region = region.at;
      member.next_look = member.step + window_steps;
      const auto keeps_order = [&](int upper, int lower, double /*tie*/) { return region.keeps_order(upper, lower); };
      if (member.dwelt < region.dwell() || Parts<M>::objects_to_stop(member, keeps_order)) return;
      member.take_verdict(region.exemplar());
      member.may_stop = true;
      return;
    }
    // Chaos has rare cells that are not known, so one miss does not undo a long stay.
    member.dwelt = member.region != nullptr ? 0.75 * member.dwelt : 0;
  }
};

}  // namespace synbasin::kernels
