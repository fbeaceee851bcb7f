// Groups the catalogue's entries into the fates that a user sees.
#pragma once

#include "host/ensemble/driver.hpp"
#include "host/fates/basins/identity.hpp"

namespace synbasin::host {

struct Basins {
  std::vector<Fate> fates;                  // by id
  std::vector<std::vector<Fate>> by_point;  // of the sweep
  std::vector<int> id_of_entry;
  std::shared_ptr<Identities> identities;  // it refers to the job and to `examined`
};

// For the driver. It refers to `job`.
IsolationTest isolation_test(const Job& job);

// `examined` keeps the verdict on each entry, so that a later call examines only new ones.
void examine_new_entries(const Job& job, const Ensemble& ensemble, std::vector<Fate>& examined);
Basins find_basins(const Job& job, const Ensemble& ensemble, std::vector<Fate>& examined);

// The Lyapunov spectra of the irregular attractors, if those are few and stay in place.
void add_exponents(const Job& job, const Catalog& catalog, const std::vector<Fate>& examined, Basins& basins);

}  // namespace synbasin::host
