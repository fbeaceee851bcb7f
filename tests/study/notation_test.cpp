// Functions, indices and matrices. The rates are evaluated on the host, so nothing is compiled.
#include "host/study/tables/matrix_file.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

Numbers first_rates(const Study& study) {
  const host::Study& inner = study.internal();
  Tape tape(inner.model.graph, inner.model.rates);
  tape.choose_member(inner.sampling.centre());
  return tape(0, evaluate(inner.model.graph, inner.starts, inner.sampling.centre()));
}

TEST(Notation, WrapsNeighboursAndLetsOneElementDiffer) {
  const Study ring = typed("f(a, b) = a - 2*b; x[i]' = f(x[i+1], x[i-1]); x[2]' = sum(i, i*x[i])",
                           "x = 'i^2', 'x[3]' = 10", "t_end = 1", {"indices.i=3"});
  EXPECT_THAT(ring.internal().model.variables, ElementsAre("x[1]", "x[2]", "x[3]"));
  EXPECT_THAT(first_rates(ring), ElementsAre(4 - 20, 1 + 8 + 30, 1 - 8));
}

TEST(Notation, TakesLabelsListsAndDraws) {
  const Study study = typed("x[i]' = r[i] + sum(j, A[i, j]*x[j])", "x = {uniform=[1,3]}", "t_end = 1",
                            {"indices={i=['hare','E. coli'],j='i'}", "parameters.r=[1,2]",
                             "parameters.A=[[1,10],[100,1000]]", "parameters.r[E. coli]=5"});
  EXPECT_THAT(study.internal().sampling.drawn, ElementsAre("x[hare]", "x[E. coli]"));
  EXPECT_THAT(first_rates(study), ElementsAre(1 + 22, 5 + 2200));
  Report saved;
  saved.cite(study.internal());
  EXPECT_EQ(first_rates(Study::parse(saved.settings)), first_rates(study));
}

TEST(Notation, RepeatsAnEventForEachElement) {
  const Study study =
      typed("v[i]' = i", "v = 0", "t_end = 1", {"indices.i=3", "events=[{when='v[i] > 1',set={v='-i'}}]"});
  const Model& model = study.internal().model;
  ASSERT_EQ(model.events.size(), 3);
  ASSERT_EQ(model.events[2].changes.size(), 1);
  EXPECT_EQ(model.events[2].changes[0].first, 2);
  EXPECT_TRUE(model.graph.is(model.events[2].changes[0].second, -3));
}

TEST(Notation, NamesEachSlip) {
  for (const auto& [equations, cause] : {std::pair{"x[i]' = x[4]", "no element 4"},
                                         {"x[i]' = x[j]", "j has no value here"},
                                         {"x[i]' = x", "is an array"},
                                         {"x[i]' = x[i, i]", "1 indices elsewhere"},
                                         {"x[i]' = r[i]", "has 2 values, and its index has 3"},
                                         {"f(a) = f(a); x[i]' = f(1)", "calls itself"},
                                         {"f(a) = a; x[i]' = f(1, 2)", "takes 1 argument"},
                                         {"x[i]' = sum(k, 1)", "give j a range"}}) {
    EXPECT_THAT(complaint([text = equations] {
                  typed(text, "x = 1", "t_end = 1", {"indices={i=3,j='i'}", "parameters.r=[1,2]"});
                }),
                HasSubstr(cause));
  }
}

Numbers matrix_of(std::string_view text, std::size_t indices) {
  const IndexRange range{{"a b", "c"}};
  AdoptedLabels adopted;
  std::vector<std::string> warnings;
  return read_matrix(text, "A.csv", {{}, std::vector(indices, &range)}, adopted, warnings);
}

TEST(MatrixFile, IsMatchedByLabelHoweverItWasSaved) {
  for (const char* text :
       {"1,2\n3,4", ",a b,c\na b,1,2\nc,3,4\n", "name;c;a b\nc;4,0;3\na b;2;1\n",
        "\"c\"\t\"a.b\"\n\"a b\"\t2\t1\n\"c\"\t4\t3\n", "c,a b\n4,3\n2,1\n", "C,a b,,remark\n2,1,a b,good\n4,3,c,\n",
        ",0,1\n0,1,2\n1,3,4\n", "Title\n\n,a b,c,,\na b,1,2,,\nc,3,4,,\n,,,,\n"})
    EXPECT_THAT(matrix_of(text, 2), ElementsAre(1, 2, 3, 4)) << text;
  for (const char* text : {"1\n2", "1,2", "species,growth\nc,2\na b,1", "c,2\na b,1", "c,a b\n2,1", "growth\n1\n2"})
    EXPECT_THAT(matrix_of(text, 1), ElementsAre(1, 2)) << text;
}

TEST(MatrixFile, IsRefusedWithTheCause) {
  for (const auto& [text, cause] : {std::pair{"1,2,3\n4,5,6\n7,8,9", "3 by 3 numbers"},
                                    {",a b,d\na b,1,2\nc,3,4", "no column has the label 'c'"},
                                    {",a b,c\nc,1,2\nc,3,4", "two rows have"},
                                    {"1,2\n3,NA", "not a finite number"},
                                    {"1,2\n3,4,5", "has 3 cells"}})
    EXPECT_THAT(complaint([cells = text] { matrix_of(cells, 2); }), HasSubstr(cause));
}

}  // namespace
}  // namespace synbasin::test
