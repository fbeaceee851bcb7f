// Periodic orbits by shooting: a second opinion on a cycle that a kernel has found, and what becomes of it elsewhere.
#pragma once

#include "host/ensemble/job.hpp"
#include "host/fates/fate.hpp"
#include "kernels/contracts/record.hpp"

namespace synbasin::host {

struct Orbit {
  OrbitPoint point;
  Numbers low;
  Numbers high;
  Numbers mean;
  bool repels = false;
  bool neutral = false;  // its neighbours neither approach nor leave it
};

// Nothing if no closed orbit is confirmed near the record's. A forced cycle comes with its exact `period`, and others
// with 0.
std::optional<Orbit> examine_cycle(const Job& job, const Numbers& coordinates, const kernels::ConstRecord& record,
                                   double period);

// From a point near an orbit, which may well repel.
std::optional<Orbit> find_orbit(const Job& job, const Numbers& coordinates, const OrbitPoint& guess);

// The same orbit at other parameters. Nothing if on the way it folds, loses its stability or a survivor, or becomes two
// laps of a shorter one. `far` asks for more care, where it may move further than the distance to a neighbour.
std::optional<Orbit> follow_cycle(const Job& job, const OrbitPoint& point, const Numbers& from, const Numbers& to,
                                  bool far);

// Whether `other` lies within `tolerance` of the orbit through `point`, and if there is a forcing at the same phase of
// it.
bool passes_through(const Job& job, const Numbers& coordinates, const OrbitPoint& point, const OrbitPoint& other,
                    int forcing_periods, const Numbers& tolerance);

}  // namespace synbasin::host
