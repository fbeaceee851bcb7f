// Networks from files, reductions over an index, and models too large to write out.
#include "host/codegen/generate.hpp"
#include "host/support/files.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

class Network : public ::testing::Test {
 protected:
  // The rates at x = P.
  Numbers rates_of(const std::string& rate, const std::string& nodes, const std::string& lines,
                   const char* more = "") const {
    write_bytes(folder_.path() / "nodes.csv", nodes);
    write_bytes(folder_.path() / "lines.csv", lines);
    write_bytes(
        folder_.path() / "study.toml",
        fmt::format("equations = \"x[i]' = {}\"\nindices = {{ i = {{ csv = 'nodes.csv' }}, j = 'i' }}\n"
                    "parameters.A = {{ edges = 'lines.csv'{} }}\ninitial.x = {{ csv = 'nodes.csv', column = 'P' }}\n",
                    rate, more));
    const Study study = Study::load(folder_.path() / "study.toml");
    const Model& model = study.internal().model;
    return Tape(model.graph, model.rates)(0, evaluate(model.graph, study.internal().starts, {}));
  }

  std::string refusal(const std::string& nodes, const std::string& lines) const {
    return complaint([&] { static_cast<void>(rates_of(inflow_, nodes, lines)); });
  }

  const std::string inflow_ = "sum(j, A[i, j]*x[j])";
  const std::string nodes_ = "node,P\na,1\nb,2\nc,4\n";
  const std::string lines_ = "from,to,weight\na,b,0.5\nc,b,3\n";
  ScratchFolder folder_;
};

TEST_F(Network, EdgesGoBothWaysUnlessDirected) {
  EXPECT_THAT(rates_of(inflow_, nodes_, lines_), ElementsAre(1, 12.5, 6));
  EXPECT_THAT(rates_of(inflow_, nodes_, lines_, ", directed = true"), ElementsAre(1, 0, 6));
  EXPECT_THAT(rates_of("sum(j, A[j, i]*x[j])", nodes_, lines_, ", directed = true"), ElementsAre(0, 12.5, 0));
}

TEST_F(Network, ATermThatDoesNotVanishOffTheEdgesIsSummedEverywhere) {
  EXPECT_THAT(rates_of("sum(j, (A[i, j] + 1)*x[j])", nodes_, lines_), ElementsAre(8, 19.5, 13));
  EXPECT_THAT(rates_of("sum(j, if(A[i, j] > 0, 0, x[j]))", nodes_, lines_), ElementsAre(5, 2, 5));
  EXPECT_THAT(rates_of("max(j, -A[i, j]*x[j]) + min(j, -A[i, j]) + mean(j, 3*A[i, j])", nodes_, lines_),
              ElementsAre(0, 0.5, 0));
}

TEST_F(Network, AnIndexThatHasAValueIsANumberToMax) {
  EXPECT_THAT(rates_of("max(i, 2) + 0*" + inflow_, nodes_, lines_), ElementsAre(2, 2, 3));
}

TEST_F(Network, ANumberInBracketsIsALabelIfThereIsOne) {
  EXPECT_THAT(rates_of("x[1] + 0*" + inflow_, "node,P\n0,1\n1,2\n2,4\n", "0,1\n1,2\n"), ElementsAre(2, 2, 2));
}

TEST_F(Network, FilesAsSpreadsheetsSaveThemReadTheSame) {
  EXPECT_THAT(rates_of(inflow_, "\xEF\xBB\xBFNodes;;\r\n\"node\";\"P\";\r\n\"a\";1,0;\r\nb ;2;\r\nc;4;\r\n;;\r\n",
                       ",from,to,weight\n0,a,b,0.5\n1,c,b,3.0\n"),
              ElementsAre(1, 12.5, 6));
  EXPECT_THAT(rates_of(inflow_, "node\tP\n1\t1\n2\t2\n3\t4\n", "1.0 2.0 0.5\n3.0 2.0 3\n"), ElementsAre(1, 12.5, 6));
}

TEST_F(Network, ColumnsAreKnownByTheirHeadings) {
  EXPECT_THAT(rates_of(inflow_, "P,Node\n1,1\n2,2\n4,3\n", "weight,target,source,km\n0.5,2,1,9\n3,2,3,9\n",
                       ", directed = true"),
              ElementsAre(1, 0, 6));
}

TEST_F(Network, EdgesAsProgramsSaveThemReadTheSame) {
  for (const char* lines : {"Source,Target,Type,Id,Weight\na,b,Undirected,0,0.5\nc,b,Undirected,1,3\n",
                            "a b {'weight': 0.5}\nc b {'colour': 'red', 'weight': np.float64(3.0)}\n",
                            "id,u,v,strength\n7,a,b,0.5\n8,c,b,3\n", "Lines, 2024\nA,B,0.5\nc,b,1\nc,b,2\n",
                            "from,to,weight\na,b,0.5\nb,a,0.5\nc,b,3\nSource: a survey\n"})
    EXPECT_THAT(rates_of(inflow_, nodes_, lines), ElementsAre(1, 12.5, 6)) << lines;
  for (const char* lines :
       {"id,from,to\n7,a,b\n8,c,b\n", "a b {}\nc b {}\n", "# Undirected\n# From To\na\tb\nc\tb\nc\tb\n"})
    EXPECT_THAT(rates_of(inflow_, nodes_, lines), ElementsAre(2, 5, 2)) << lines;
  EXPECT_THAT(rates_of(inflow_, nodes_, "Source,Target,Type\na,b,Directed\nc,b,Directed\n"), ElementsAre(2, 0, 2));
}

TEST_F(Network, NoNodeIsLostOrInvented) {
  for (const char* text :
       {"node\nSan Jose\n#4\nBus 1\n", "Grid nodes, 2024\nsite\nSan Jose\n#4\nBus 1\n",
        "The grid\n\nsite\nSan Jose\n#4\nBus 1\n\nFrom the yearly report\n",
        ",city,load\n0,San Jose,1\n1,#4,2\n2,Bus 1,3\n", "Name,P\nSan Jose,1\n#4,2\n# rebuilt\nBus 1,3\nTotal,6\n"}) {
    write_bytes(folder_.path() / "nodes.csv", text);
    const Study study = typed("x[i]' = 1", "x = 0", "t_end = 1",
                              {fmt::format("indices.i={{csv='{}/nodes.csv'}}", folder_.path().string())});
    EXPECT_THAT(study.internal().model.variables, ElementsAre("x[San Jose]", "x[#4]", "x[Bus 1]")) << text;
  }
}

TEST_F(Network, NamesMayStandAmongNumberedNodes) {
  for (const char* text : {"node\nhub\n1\n2\n3\nend\n", "site\nhub\n1\n2\n3\nend\n"}) {
    write_bytes(folder_.path() / "nodes.csv", text);
    const Study study = typed("x[i]' = 1", "x = 0", "t_end = 1",
                              {fmt::format("indices.i={{csv='{}/nodes.csv'}}", folder_.path().string())});
    EXPECT_THAT(study.internal().model.variables, ElementsAre("x[hub]", "x[1]", "x[2]", "x[3]", "x[end]")) << text;
  }
}

TEST_F(Network, AFaultIsRefusedByItsLine) {
  using ::testing::AllOf;
  EXPECT_THAT(refusal(nodes_, lines_ + "a,d,1\n"), AllOf(HasSubstr("lines.csv:4"), HasSubstr("no node 'd'")));
  EXPECT_THAT(refusal(nodes_, lines_ + "b,a,1\n"),
              AllOf(HasSubstr("lines.csv:4"), HasSubstr("the other way, at line 2")));
  EXPECT_THAT(refusal(nodes_, lines_ + "a,c,\n"),
              AllOf(HasSubstr("lines.csv:4"), HasSubstr("empty cell under weight")));
  EXPECT_THAT(refusal(nodes_ + "San Jose,8\n", lines_ + "a,,1\n"), HasSubstr("no node ''"));
  EXPECT_THAT(refusal(nodes_, "a,d\nb,c\n"), HasSubstr("lines.csv:1"));
  EXPECT_THAT(refusal(nodes_ + "a,8\n", lines_), AllOf(HasSubstr("nodes.csv:5"), HasSubstr("twice")));
  EXPECT_THAT(refusal(nodes_, "from,to,km,ohms\na,b,1,2\n"), HasSubstr("column = "));
}

Study diffusing_ring(int nodes, const Settings& more = {}) {
  Settings settings{fmt::format("indices.i={}", nodes), fmt::format("parameters.k='2*pi*50/{}'", nodes)};
  settings.insert(settings.end(), more.begin(), more.end());
  return typed("x[i]' = x[i+1] - 2*x[i] + x[i-1]", "x = 'sin(k*i)'", "t_end = 10", settings);
}

TEST(LargeModel, AWaveOnARingDecaysAtItsRate) {
  const Json summary = summary_of(diffusing_ring(3000, {"outcomes.power=mean(i, x[i]^2)"}));
  EXPECT_NEAR(summary["outcomes"]["power"]["mean"], 0.5 * std::exp(-40 * (1 - std::cos(pi / 30))), 1e-7);
}

TEST(LargeModel, IsSolvedImplicitlyIfItIsStiff) {
  // Diffusion evens the ring out at once, and its mean then follows the forcing. tsit5 would need ten million steps.
  const Json summary = summary_of(typed("x[i]' = 1e6*(x[i+1] - 2*x[i] + x[i-1]) + cos(t)", "x = 'i/400'", "t_end = 10",
                                        {"indices.i=400", "outcomes.last=x[7]"}));
  EXPECT_NEAR(summary["outcomes"]["last"]["mean"], 401.0 / 800 + std::sin(10), 1e-5);
  EXPECT_LT(summary["run"]["steps"], 1000);
}

TEST(LargeModel, AMeanThatAllElementsReadIsWorkedOutOnce) {
  // Written out for each, it would pass the limit on symbols.
  const Json outcomes =
      summary_of(typed("x[i]' = mean(j, x[j]) - x[i]", "x = '3 + w[i] - mean(j, w[j])'", "t_end = 1",
                       {"indices={i=3000,j='i'}", "parameters.w='i/3000'",
                        "outcomes={level='mean(i, x[i])',spread='mean(i, (x[i] - mean(j, x[j]))^2)'}"}))["outcomes"];
  EXPECT_NEAR(outcomes["level"]["mean"], 3, 1e-9);
  EXPECT_NEAR(outcomes["spread"]["mean"], std::exp(-2) / 12, 1e-7);
}

TEST(PeakOverAnIndex, IsOfTwoNumbersWhereTheIndexHasAValueAndSaysSo) {
  const auto warnings = [](const char* rate) {
    return typed(rate, "x = 1", "t_end = 1", {"indices.i=3"}).internal().warnings;
  };
  EXPECT_THAT(warnings("x[i]' = -max(i, x[i])"), ElementsAre(HasSubstr("is of two numbers")));
  EXPECT_THAT(warnings("x[i]' = -max(i, 2)*x[i]"), ElementsAre());
}

TEST(LargeModel, HasTheSameStatementsAtAnySize) {
  const auto statements = [](int nodes) {
    std::size_t count = 0;
    for (const ModelFunction& function : generate(diffusing_ring(nodes).internal()).model.functions)
      count += std::ranges::count(function.body, '\n');
    return count;
  };
  EXPECT_EQ(statements(1000), statements(4000));
}

TEST(LargeModel, NamesWhatCannotServeIt) {
  EXPECT_THAT(complaint([] {
                summary_of(typed("x[i]' = mean(j, x[j]) - x[i]", "x = 1", "t_end = 1, method = 'rosenbrock'",
                                 {"indices={i=1100,j='i'}"}));
              }),
              HasSubstr("too closely knit"));
  EXPECT_THAT(complaint([] { equilibria(diffusing_ring(300)); }),
              HasSubstr("cannot go with more than 256 variables. Use run"));
}

TEST(PeakOverAnIndex, IsTheHighestPeakOfAnyElement) {
  // Element i is -i t exp(-t / i), whose trough is at t = i.
  const Json outcomes =
      summary_of(typed("x[i]' = -x[i]/i - i*exp(-t/i)", "x = 0", "t_end = 50",
                       {"indices.i=6", "analysis.fates=false",
                        "outcomes={top='path_max(max(i, abs(x[i])))',when='time_of_min(min(i, x[i]))'}"}))["outcomes"];
  EXPECT_NEAR(outcomes["top"]["mean"], 36 / std::exp(1), 1e-5);
  EXPECT_NEAR(outcomes["when"]["mean"], 6, 1e-4);
}

}  // namespace
}  // namespace synbasin::test
