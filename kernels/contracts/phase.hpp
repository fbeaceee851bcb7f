// A member's state machine. Parts read the phase and ask for the next one, and only assembly/ changes it.
//
//   phase    is used by            ends when                              may lead to
//   settle   a shock               its fate is certain, or settle_steps   shock, settle (as the unshocked twin), run
//   shock    a home that moves     the request's duration has passed      settle (as the twin), run
//   run      every member          t_end, or its fate is certain          wait, follow, replay
//   wait     a fate past t_end     its fate is certain, or wait_steps     follow, replay
//   follow   probes, and legs      as run, or the request's most_steps    follow, replay
//   replay   times to settle       the part that asked for it says so
//
// A member that diverges or fails ends in any phase.
#pragma once

#include "kernels/contracts/plan.hpp"
#include "kernels/contracts/record.hpp"

namespace synbasin::kernels {

enum class Phase : int {
  settle,  // before its time starts, it finds the attractor that a shock will displace it from
  shock,   // it moves along that attractor to the place at which the shock comes
  run,     // from t_start. Only this has noise, reversals, outcomes and bands
  wait,    // on past t_end, for its fate. Its record keeps the state and the time that it had there
  follow,  // from a state that was reached or made up, for its fate alone
  replay,  // from its start again, with its record already made
};

// How a part asks for the next phase. It fills `state`, as a user would see it, and then calls `ask`.
struct Request {
  double* state;
  bool is_made = false;
  Phase phase = Phase::run;
  double time = 0;        // at which the member has that state, as the equations see it
  bool is_fresh = false;  // what falls due at that time is still to happen
  int leg = 0;            // of the record
  double duration = 0;    // of the shock phase
  u64 most_steps = never;

  SB_INLINE void ask(Phase next, double when) {
    is_made = true;
    phase = next;
    time = when;
  }
  SB_INLINE void ask_afresh(Phase next, const Plan& plan) {
    ask(next, plan.t_start);
    is_fresh = true;
  }
};

// The phase, its budget and its rule for stopping.
struct Course {
  Phase phase;
  bool is_fresh;
  bool judges;  // whether the detectors are at work
  bool waits;   // for its fate, and not for a time
  double t_end;
  double horizon;     // when the detectors next take a last look
  Ending at_horizon;  // their verdict at the last
  u64 last_step;
  double first_verdict_at;  // the earliest
};

class OnCourse {
 public:
  [[nodiscard]] SB_INLINE const Course& course() const { return course_; }
  [[nodiscard]] SB_INLINE bool is_in(Phase phase) const { return course_.phase == phase; }

 private:
  friend struct CourseSetter;  // in assembly/phases.hpp
  Course course_;
};

}  // namespace synbasin::kernels
