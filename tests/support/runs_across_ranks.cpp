// Calls the library several times under a launcher, with the members of each run as arguments, and prints what rank 0
// gets. A run of 0 members is stopped.
#include <cstdio>

#include "synbasin/synbasin.hpp"

int main(int count, char** words) try {
  for (int k = 1; k < count; ++k) {
    const std::string members = words[k];
    synbasin::Options options;
    options.backend = synbasin::Backend::cpu;
    options.across_ranks = true;
    options.progress = [&](std::uint64_t done, std::uint64_t) { return members != "0" || done == 0; };
    const synbasin::Study study = synbasin::Study::parse(
        "equations = \"x' = -x\"\ninitial.x = { uniform = [0, 1] }\nsolver = { dt = 0.5, t_end = 1 }\nanalysis.fates = "
        "false",
        {"samples=" + (members == "0" ? "1e12" : members)});
    std::fputs(synbasin::run(study, options).text.c_str(), stdout);
    std::fflush(stdout);
  }
  return 0;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
