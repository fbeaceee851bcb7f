// The kit's four steps. docs/gpu-kit.md says what each shows.
#pragma once

#include "kit/trial.hpp"

namespace synbasin::kit {

// False if there is no GPU that works, and so nothing more to learn.
bool check_doctor(Trial& trial);

void check_main_job(Trial& trial);
void check_tests(Trial& trial);
void time_jobs(Trial& trial);
void time_peers(Trial& trial);

}  // namespace synbasin::kit
