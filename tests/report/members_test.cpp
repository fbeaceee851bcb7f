#include <cmath>
#include <cstring>

#include "host/maps/basin_map.hpp"
#include "host/support/files.hpp"
#include "host/support/text.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

template <class Item>
std::vector<Item> read_npy(const std::filesystem::path& path, const std::string& shape) {
  const std::string bytes = read_bytes(path).value();
  const std::size_t header = 10 + static_cast<unsigned char>(bytes[8]);
  EXPECT_THAT(bytes.substr(0, header), HasSubstr("'shape': (" + shape));
  std::vector<Item> items((bytes.size() - header) / sizeof(Item));
  std::memcpy(items.data(), &bytes[header], bytes.size() - header);
  return items;
}

Options saving(const ScratchFolder& folder, const char* format) {
  Options options;
  options.output = folder.path();
  options.save_members = format;
  return options;
}

TEST(SavedMembers, AreReplayedByTraceToTheSameDigits) {
  const ScratchFolder folder;
  const Study study = stored("bistable", {"samples=5000"});
  const Json summary = summary_of(study, saving(folder, "npy"));
  const auto inputs = read_npy<double>(folder.path() / "members-inputs.npy", "5000, 4");
  const auto last = read_npy<double>(folder.path() / "members-last.npy", "5000, 5");
  const auto times = read_npy<double>(folder.path() / "members-reversals.npy", "5000, 12");
  const auto fates = read_npy<int>(folder.path() / "members-fate.npy", "5000");
  EXPECT_EQ(std::ranges::count(fates, 1), summary["fates"][1]["count"]);
  for (const u64 member : {0, 1, 4999}) {
    const Json trace = trace_of(study, member);
    EXPECT_EQ(trace["initial"]["w"], inputs[4 * member + 3]);
    EXPECT_EQ(trace["stop"]["t"], last[5 * member]);
    EXPECT_EQ(trace["stop"]["state"]["y"], last[5 * member + 2]);
    EXPECT_EQ(trace["fate"]["kind"], summary["fates"][fates[member]]["kind"]);
    const Json& first = trace["reversals"][0];
    const std::vector<std::string> columns = summary["member_columns"]["reversals"];
    EXPECT_EQ(first["t"], times[12 * member + (std::ranges::find(columns, first["before"].get<std::string>() + "<" +
                                                                              first["after"].get<std::string>()) -
                                               columns.begin())]);
  }
  EXPECT_FALSE(exists(folder.path() / "checkpoint"));
}

TEST(SavedMembers, ComeAsCsvOnRequest) {
  const ScratchFolder folder;
  summary_of(
      typed("x' = 1", "x = { values = [0.5, 2] }", "dt = 1, t_end = 1", {"analysis.fates=false", "outcomes.big=x > 2"}),
      saving(folder, "csv"));
  EXPECT_EQ(read_bytes(folder.path() / "members.csv"),
            "member,fate,inputs.x,last.t,last.x,outcomes.big\n0,-1,0.5,1,1.5,0\n1,-1,2,1,3,1\n");
}

TEST(SavedMembers, AreRefusedIfTheDiskCannotHoldThem) {
  const ScratchFolder folder;
  EXPECT_THAT(complaint([&] { summary_of(stored("bistable", {"samples=1e15"}), saving(folder, "npy")); }),
              HasSubstr("GB free"));
}

TEST(Maps, HoldTheFateAndTheTimesAtEachPoint) {
  const ScratchFolder folder;
  const Json summary =
      summary_of(typed("x' = x - x^3; y' = -y", "x = { grid = [-0.99, 0.99, 100] }, y = { grid = [1, 3, 80] }",
                       "dt = 0.02, t_end = 100", {R"(analysis.map_reversal=["y","x"])"}),
                 saving(folder, ""));
  const auto fates = read_npy<int>(folder.path() / "map-fate.npy", "100, 80");
  const auto times = read_npy<float>(folder.path() / "map-reversal.npy", "100, 80");
  const auto settled = read_npy<float>(folder.path() / "map-settle.npy", "100, 80");
  for (std::size_t k = 0; k < fates.size(); ++k) {
    ASSERT_EQ(fates[k], k < 4000 ? 0 : 1);
    ASSERT_EQ(std::isnan(times[k]), k < 4000);
  }
  // From x = 0.99, x hardly moves while y falls from 3 to it.
  EXPECT_NEAR(times.back(), std::log(3), 0.002);
  EXPECT_GT(settled[4000], settled[7920]);
  EXPECT_NEAR(summary["map"]["uncertainty_exponent"], 1, 0.05);
}

TEST(Maps, NoiseHasTheEntropyOfCoinTosses) {
  MapView tosses{{0, 0, 0, 500, 500}, {}};
  for (u64 k = 0; k < 250'000; ++k)
    tosses.fates.push_back(static_cast<int>(hash_bytes(std::to_string(k * k)) >> 20 & 1));
  const BasinMap map{{.rows = 500, .columns = 500}, [&](const Window&) { return tosses.fates; }};
  // The mean entropy of 25 tosses.
  double expected = 0;
  for (int heads = 1; heads < 25; ++heads) {
    const double p = heads / 25.0;
    expected -= std::tgamma(26) / std::tgamma(heads + 1) / std::tgamma(26 - heads) / (1 << 25) *
                (p * std::log(p) + (1 - p) * std::log(1 - p));
  }
  EXPECT_NEAR(measure_entropy(map, 0, {true, true}).of_basins, expected, 0.002);
  EXPECT_NEAR(uncertainty_on_grid(tosses, {true, true}).value(), 0, 0.01);
}

}  // namespace
}  // namespace synbasin::test
