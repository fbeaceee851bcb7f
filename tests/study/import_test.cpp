// SBML and XPPAUT files, written here. Expected values are closed forms.
#include "host/import/import.hpp"

#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

std::string sbml_with(const std::string& body) {
  return R"(<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model id="m">)" + body +
         "</model></sbml>";
}

std::string mathml(const std::string& body) {
  return R"(<math xmlns="http://www.w3.org/1998/Math/MathML">)" + body + "</math>";
}

const std::string sbml_time =
    R"(<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>)";

std::string event_at_one(const std::string& target, const std::string& value, const std::string& more = "") {
  return fmt::format(
      R"(<event><trigger>{}</trigger>{}<listOfEventAssignments><eventAssignment variable="{}">{}</eventAssignment></listOfEventAssignments></event>)",
      mathml("<apply><geq/>" + sbml_time + "<cn>1</cn></apply>"), more, target, mathml(value));
}

TEST(Sbml, DilutesSpeciesAndFiresEventsTogether) {
  // The cell grows as 2 + t, and holds an amount of s that decays from 6. At t = 1 two events swap a and b.
  const std::string file = sbml_with(
      R"(<listOfCompartments><compartment id="V" size="2" constant="false"/></listOfCompartments>)"
      R"(<listOfSpecies><species id="s" compartment="V" initialConcentration="3"/></listOfSpecies>)"
      R"(<listOfParameters><parameter id="a" value="1" constant="false"/><parameter id="b" constant="false"/><parameter id="k" value="9"/></listOfParameters>)"
      R"(<listOfInitialAssignments><initialAssignment symbol="b">)" +
      mathml("<ci>s</ci>") +
      "</initialAssignment></listOfInitialAssignments>"
      R"(<listOfRules><rateRule variable="V">)" +
      mathml("<cn>1</cn>") +
      "</rateRule></listOfRules>"
      R"(<listOfReactions><reaction id="r"><listOfReactants><speciesReference species="s" stoichiometry="2"/></listOfReactants><kineticLaw>)" +
      mathml("<apply><times/><ci>k</ci><ci>s</ci><ci>V</ci></apply>") +
      R"(<listOfParameters><parameter id="k" value="0.25"/></listOfParameters></kineticLaw></reaction></listOfReactions><listOfEvents>)" +
      event_at_one("a", "<ci>b</ci>") + event_at_one("b", "<ci>a</ci>") + "</listOfEvents>");
  const Json trace = trace_of(Study::parse(read_sbml(file, "m.xml").to_study(),
                                           {"solver.t_end=2", "outcomes.level=s", "analysis.fates=false"}));
  EXPECT_NEAR(trace["outcomes"]["level"], 6 * std::exp(-1) / 4, 1e-6);
  EXPECT_EQ(trace["final"]["a"], 3);
  EXPECT_EQ(trace["final"]["b"], 1);
}

TEST(Sbml, LeavesOutDiagramsThatBreakTheSchema) {
  const std::string x = R"(<listOfParameters><parameter id="x" value="1" constant="false"/></listOfParameters>)"
                        R"(<listOfRules><rateRule variable="x">)" +
                        mathml("<ci>x</ci>") + "</rateRule></listOfRules>";
  std::string drawn =
      sbml_with("<layout:listOfLayouts>\n<layout:odd><layout:layout/></layout:odd></layout:listOfLayouts>" + x);
  drawn.insert(drawn.find("<sbml") + 5,
               R"( xmlns:layout="http://www.sbml.org/sbml/level3/version1/layout/version1" layout:required="false")");
  EXPECT_EQ(read_sbml(drawn, "m.xml").to_study(), read_sbml(sbml_with(x), "m.xml").to_study());
}

TEST(Sbml, RefusesByName) {
  const std::string x = R"(<listOfParameters><parameter id="x" value="1" constant="false"/></listOfParameters>)";
  std::string deep;
  for (int k = 0; k < 5000; ++k) deep += "<apply><minus/>";
  for (const auto& [file, cause] : std::vector<std::pair<std::string, const char*>>{
           {sbml_with(x + "<listOfRules><algebraicRule>" + mathml("<ci>x</ci>") + "</algebraicRule></listOfRules>"),
            "algebraic rules"},
           {sbml_with(x + "<listOfEvents>" +
                      event_at_one("x", "<cn>2</cn>", "<delay>" + mathml("<cn>1</cn>") + "</delay>") +
                      "</listOfEvents>"),
            "with a delay"},
           {R"(<!DOCTYPE sbml [<!ENTITY e SYSTEM "other.txt">]>)" + sbml_with(x), "entity"},
           {sbml_with(deep), "nest deeper"},
           {sbml_with(x).substr(0, 150), "not valid SBML"}})
    EXPECT_THAT(complaint([text = file] { read_sbml(text, "m.xml"); }), HasSubstr(cause));
}

TEST(Imports, PrintAStudyThatGivesTheSameResult) {
  const std::string path = project_file("configs/imports/neurons.ode");
  const Json fates = summary_of(Study::load(path))["fates"];
  EXPECT_NEAR(fates.at(0)["period"], std::log(3), 1e-6);
  EXPECT_EQ(summary_of(Study::parse(run_cli({"models", path}).out))["fates"], fates);
}

double xppaut_value(const std::string& formula) {
  const Study study = Study::parse(
      read_xppaut("P A=2, b = 3\nf(a)=a*b\nc[1..3]=10*[j]\nx'=" + formula + "\nd\nrubbish", "m.ode").to_study());
  return evaluate(study.internal().model.graph, study.internal().model.rates, {})[0];
}

TEST(Xppaut, KeepsItsOwnOrderOfOperations) {
  for (const auto& [formula, value] : {std::pair{"a^b^2", 64.0},
                                       {"-a^2", -4},
                                       {"1+a<b", 2},
                                       {"a<b&b<a|1", 1},
                                       {"heav(0)+flr(-.5e0)", 0},
                                       {"if(a>b)then(1)else(f(5))", 15},
                                       {"sum(0,a)of(i'*shift(c1,i'))", 80},
                                       {"a\\\n*b", 6}})
    EXPECT_EQ(xppaut_value(formula), value) << formula;
}

TEST(Xppaut, AssignsInOrderWithinAFlag) {
  const PlainModel model = read_xppaut("x'=1\ny'=0\nglobal -1 {1-x} {x=x+1;y=2*x}\n@ t0=1,total=4", "m.ode");
  EXPECT_THAT(model.to_study(),
              ::testing::AllOf(HasSubstr("1 - x <= 0"), HasSubstr("2*(x + 1)"), HasSubstr("t_end = 5")));
}

TEST(Xppaut, RefusesByName) {
  for (const auto& [line, cause] : {std::pair{"y'=delay(x,1)", "delays"},
                                    {"table f f.tab", "f.tab"},
                                    {"0=x-1", "algebraic"},
                                    {"par a=1/2", "plain number"},
                                    {"y[1..99999999]'=0", "limit"},
                                    {"y'=z", "'z' is not defined"}})
    EXPECT_THAT(complaint([text = line] { read_xppaut(std::string("x'=-x\n") + text, "m.ode"); }),
                ::testing::AllOf(HasSubstr("m.ode:2"), HasSubstr(cause)));
}

TEST(Xppaut, KeepsItsQuirksAndItsConstants) {
  // XPPAUT's own values: mod(-5, -3) is -5, and the flag's function sees the new y.
  const std::string file =
      "par a=2, on=1\nnumber c=7\n!once=x+t+a\nf(u)=u+y\ninit "
      "x=1\nx'=1\ny'=0\nz'=0\np'=c*if(on==1)then(1)else(0)\nq'=once-a\n"
      "r'=mod(-5,-3)\ns'=not(a)>5\nglobal 1 t-0.5 {y=4;z=f(1)}\n@ total=1\n";
  const Study study =
      Study::parse(read_xppaut(file, "m.ode").to_study(), {"parameters.*={around=0.1}", "analysis.fates=false"});
  const Json trace = trace_of(study);
  for (const auto& [name, value] : {std::pair{"p", 7}, {"q", 1}, {"r", -5}, {"s", 1}, {"z", 5}})
    EXPECT_NEAR(trace["final"][name], value, 1e-7) << name;
  EXPECT_NE(trace["parameters"]["a"], 2);
}

TEST(Sbml, NamesWhatHasNoValueAtTheStart) {
  const Json fate = only_fate(typed("uptake = x/(x + y); x' = 1 - uptake; y' = 1 - y", "x = 0, y = 0", "t_end = 1"));
  EXPECT_THAT(fate["note"].get<std::string>(), ::testing::HasSubstr("uptake, in the rate of x, is 0/0"));
}

}  // namespace
}  // namespace synbasin::test
