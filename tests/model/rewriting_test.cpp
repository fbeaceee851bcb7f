#include "host/codegen/rewriting.hpp"

#include "host/codegen/emit.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

TEST(Rewriting, MirrorImagesAreWorkedOutOnce) {
  Graph graph;
  const Id forth = graph.subtract(graph.state(0), graph.state(1));
  const Id back = graph.subtract(graph.state(1), graph.state(0));
  Ids roots;
  for (const Op op : {Op::sin, Op::cos, Op::exp})
    roots.insert(roots.end(), {graph.make(op, forth), graph.make(op, back)});
  const Ids shared = share_work(graph, roots);
  EXPECT_EQ(cost_of(graph, shared, {}).calls, 4);
  EXPECT_EQ(Tape(graph, shared)(0, Numbers{0.3, 1.4}), Tape(graph, roots)(0, Numbers{0.3, 1.4}));
}

TEST(Rewriting, HalfPowersBecomeRoots) {
  Graph graph;
  Ids roots;
  for (const double exponent : {1.5, -0.5, -2.5, 1.25})
    roots.push_back(graph.make(Op::pow, graph.state(0), graph.constant(exponent)));
  const Ids expanded = expand_half_powers(graph, roots);
  EXPECT_EQ(cost_of(graph, {expanded.begin(), expanded.begin() + 3}, {}).calls, 0);
  EXPECT_THAT(Tape(graph, expanded)(0, Numbers{16}), ElementsAre(64, 0.25, 1.0 / 1024, 32));
}

// The slope of x sqrt(x) would be 0 times infinity there.
TEST(Rewriting, AHalfPowerKeepsItsSlopeAtZero) {
  const Json fate =
      only_fate(typed("x' = -x + 0.1*(x^2)^1.5", "x = { uniform = [-1, 1] }", "t_end = 100", {"samples=20"}));
  EXPECT_EQ(fate["stable"], true);
  EXPECT_NEAR(fate["state"]["x"], 0, 1e-12);
}

}  // namespace
}  // namespace synbasin::test
