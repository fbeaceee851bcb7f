// Files as people save them, limits, and hostile text.
#include "host/support/files.hpp"

#include <random>

#include "host/report/table.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"
#include "tests/fuzz/targets.hpp"
#include "tests/support/harness.hpp"

namespace synbasin::test {
namespace {

Draws table_of(std::string_view bytes) { return read_draws(decode_text(bytes, {}), "draws.csv", {"a", "é", "x"}); }

std::string utf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text)
    bytes += {static_cast<char>(unit >> (big_endian ? 8 : 0)), static_cast<char>(unit >> (big_endian ? 0 : 8))};
  return bytes;
}

std::string repeated(const std::string& pattern, std::size_t times) {
  std::string text;
  for (std::size_t k = 0; k < times; ++k) text += fmt::format(fmt::runtime(pattern), k, k + 1);
  return text;
}

TEST(Tables, TakeTheirLabelsFromTheFirstColumnOfText) {
  for (const char* text :
       {"site,a,x\nup,1,2\ndown,3,4", "\"site\",\"a\",\"x\"\n\"up\",1,2\n\"down\",3,4",
        "a,site,x,remark\n1,up,2,\n3,down,4,good", "\"site\" \"a\" \"x\"\n\"up\" 1 2\n\"down\" 3 4"}) {
    const Draws draws = table_of(text);
    EXPECT_THAT(draws.labels, ElementsAre("up", "down")) << text;
    EXPECT_THAT(draws.columns, ElementsAre(ElementsAre(1, 3), ElementsAre(2, 4))) << text;
  }
  EXPECT_THAT(table_of("site,a\n\"two\nlines\",1\nup,2").labels, ElementsAre("two\nlines", "up"));
  EXPECT_THAT(table_of("site,a\n\"the \"\"far\"\" one\",1").labels, ElementsAre("the \"far\" one"));
}

TEST(Tables, SayWhatTheyLeaveOutOrTakeForSomethingElse) {
  for (const auto& [text, said] :
       {std::pair{"site,a\nup,1\ndown,2\nTotal,3", ":4: 'Total,3' is taken for a footer"},
        {"a\n1\n2\nSource: a survey", ":4: 'Source: a survey' is taken for a footer"},
        {"site,A\nup,1\ndown,2", ":1: the column 'A' is taken for a"},
        {"a,x\nkg,m\n1,0\n2,0", ":2: 'kg,m' is taken for a note"},
        {"a,x\n1,0\n#5,0\n2,0", ":3: '#5,0' is taken for a comment"},
        {"Latitude,51.5\nsite,a\nup,1\ndown,2", ":1: 'Latitude,51.5' is taken for a title"}}) {
    const Draws draws = table_of(text);
    EXPECT_THAT(draws.columns.at(0), ElementsAre(1, 2)) << text;
    EXPECT_THAT(draws.warnings, ElementsAre(HasSubstr(said))) << text;
  }
  for (const char* text : {"a\n1,5\n2", "# a x\n1.5 0\n2 0", "a,x\n1.5,0\na,x\n2,0", ",Unnamed: 0,a\n0,3,1.5\n1,8,2"})
    EXPECT_THAT(table_of(text).columns.at(0), ElementsAre(1.5, 2)) << text;
}

TEST(Tables, ReadTheSameInEveryForm) {
  for (const std::string& bytes :
       Settings{"é,x\n1.5,-2\n0.125,3e2\n", "\xEF\xBB\xBFé,x\r\n1.5,-2\r\n0.125,300", "\xE9,x\r1.5,-2\r0.125,300\r",
                utf16(u"\uFEFFé\tx\r\n1.5\t-2\r\n0.125\t300\r\n", false),
                utf16(u"\uFEFFé,x\n1.5,-2\n0.125,300\n", true), utf16(u"é,x\n1.5,-2\n0.125,300\n", false),
                "é;x\n1,5;-2\n0,125;300\n", "sep=;\né;x;;\n1,5;−2;;\n;;;\n0,125;3,0E+02;;\n",
                "\"é\",\"x\"\n\"1,5\",\"-2\"\n\"0,125\",\"300\"\n", "\n\né,x\n\n1.5,-2\n\n0.125,300\n\n",
                "Draws of x, second try\n\né,x\n1.5,-2\n0.125,300\n", " é , x\u00A0\n 1.5 , -2 \n0.125,\u00A0+300\n",
                "\"\",\"é\",\"x\"\n\"1\",1.5,-2\n\"2\",0.125,300\n", "\"é\" \"x\"\n\"1\" 1.5 -2\n\"2\" 0.125 300\n",
                ",é,x\n0,1.5,-2\n1,0.125,300\n", "é   x\n1.5   -2\n0.125  300\n"}) {
    const Draws draws = table_of(bytes);
    EXPECT_THAT(draws.names, ElementsAre("é", "x")) << bytes;
    EXPECT_THAT(draws.columns, ElementsAre(ElementsAre(1.5, 0.125), ElementsAre(-2, 300))) << bytes;
    EXPECT_EQ(draws.warnings.size(), bytes.starts_with("Draws") ? 1 : 0);
  }
}

TEST(Tables, AreRefusedWhereTheyAreAmbiguous) {
  for (const auto& [bytes, message] : std::vector<std::pair<std::string, std::string>>{
           {"a;x\n1,234;2\n", "draws.csv:2: '1,234' may have a decimal comma"},
           {"a;x\n1,5;2\n1.234;2\n", "draws.csv:3: '1.234' may have a thousands"},
           {"a;x\n1.234,5;2\n", "thousands separators"},
           {"a,x\n1,234,5\n", "draws.csv:2: this row has 3 cells"},
           {"a,xx\n1,2\n", "draws.csv:1: the column 'xx' matches no"},
           {"a,x,a\n1,2,3\n", "two columns set a"},
           {"a,x\n1,\n", "the empty cell under x"},
           {"a,x\n1,NA\n", "'NA' under x"},
           {"a,x\n1,2\n1O,3\n", "draws.csv:3: '1O'"},
           {"site,a\nup,n/a\ndown,2\n", "draws.csv:2: 'n/a'"},
           {"site,a\nup,1\ndown,\n", "draws.csv:3: the empty cell"},
           {"1,2\n3,4\n", "no header"},
           {"a,x\n", "no rows"},
           {"", "is empty"}}) {
    const std::string text = bytes;
    EXPECT_THAT(complaint([&] { table_of(text); }), HasSubstr(message));
  }
}

TEST(Tables, SetParametersAndStartsByName) {
  const ScratchFolder folder;
  write_bytes(folder.path() / "draws.csv", "x,k\n1,3\n2,5\n");
  write_bytes(folder.path() / "study.toml",
              "equations = \"x' = k\"\ntable = \"draws.csv\"\nsolver = { dt = 1, t_end = 1 }\n");
  const Study study = Study::load(folder.path() / "study.toml");
  EXPECT_EQ(study.members(), 2);
  EXPECT_EQ(trace_of(study, 1)["final"]["x"], 7);
  EXPECT_THAT(complaint([&] { Study::load(folder.path() / "study.toml", {"table=absent.csv"}); }),
              HasSubstr("absent.csv"));
}

TEST(Studies, ReadTheSameInEveryEncoding) {
  const auto rate = [](const std::string& bytes) {
    const Study study = Study::parse(bytes);
    return Tape(study.internal().model.graph, study.internal().model.rates)(0, Numbers{3})[0];
  };
  for (const std::string& bytes :
       Settings{"equations = \"x' = -2*x^2\"\n", "\uFEFFequations = \"\"\"\r\nx' = -2*x^2\r\n\"\"\"\r\n",
                utf16(u"\uFEFFequations = \"x' = -2*x^2\"\r\n", false),
                "equations = \"x' = -\xE9\xD7x\xB2\"\nparameters.\xE9 = 2",
                "equations = \"θ′\u00A0=\u00A0−α·θ²\"\n[parameters]\nα = 2", "equations = \"x’ = –2 × x**2\""}) {
    EXPECT_EQ(rate(bytes), -18) << bytes;
  }
  EXPECT_THAT(complaint([&] { rate("\nequations = \"x' = 2x\""); }),
              ::testing::AllOf(HasSubstr("study:2:"), HasSubstr("2*x")));
  EXPECT_THAT(complaint([&] { rate("equations = \"x' = 1,234*x\""); }), HasSubstr("comma"));
}

TEST(Text, IsNeverTakenForAnotherLanguagesEncoding) {
  const Settings words{"abs(u)", " > ", "2.5", " the rate of ", " and in the ", "θ", "é", "°", "\n", "x", "ng ", "角"};
  std::mt19937 random(5);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the test must repeat.
  for (int trial = 0; trial < 2000; ++trial) {
    std::string text;
    for (auto count = 1 + random() % 12; count > 0; --count) text += words[random() % words.size()];
    ASSERT_EQ(decode_text(text, {}), text);
  }
  EXPECT_EQ(decode_text("abs(u) at 5 \xB0\x43 costs \x80", {}), "abs(u) at 5 °C costs €");
}

TEST(Limits, AreEachRefusedByName) {
  const auto refusal = [](const std::string& equations, const std::string& rest = "") {
    return complaint([&] { Study::parse("equations = \"" + equations + "\"\n" + rest); });
  };
  EXPECT_THAT(refusal("x' = 1", std::string(limits::study_bytes, '\n')), HasSubstr("larger than 16 MiB"));
  EXPECT_THAT(complaint([] { Study::load("/dev/zero"); }), HasSubstr("16 MiB"));
  for (const char* opening : {"(", "-", "sin(", "2^"})
    EXPECT_THAT(refusal("x' = " + repeated(opening, 100'000) + "x"), HasSubstr("200")) << opening;
  EXPECT_THAT(refusal("x' = h0;" + repeated("h{0} = h{1};", 5000) + "h5000 = x"), HasSubstr("200"));
  EXPECT_THAT(refusal("x' = 1", "a = " + std::string(100'000, '[')), HasSubstr("nest"));
  EXPECT_THAT(refusal("x' = 1", repeated("a.", 100'000) + "a = 1"), HasSubstr("nest"));
  EXPECT_THAT(refusal(repeated("x{0}' = 1;", 20'001)), HasSubstr("limit of 20000 variables"));
  EXPECT_THAT(refusal("x' = 1;" + repeated("h{0} = 1;", 250'001)), HasSubstr("250000 names"));
  EXPECT_THAT(refusal("x' = x" + repeated("+x*{0}", 700'000)), HasSubstr("operations"));
  EXPECT_THAT(refusal(repeated("x{0}' = 1;", 30), "analysis.reversals = true"), HasSubstr("256 pairs"));
  EXPECT_THAT(refusal("x' = 1", "sampler = 'sobol'\n" + repeated("parameters.p{0} = {{ uniform = [0, 1] }}\n", 1025)),
              HasSubstr("1024 inputs"));
  EXPECT_THAT(refusal("x' = 1", repeated("outcomes.p{0} = \"x\"\n", 65)), HasSubstr("64 outcomes"));
  EXPECT_THAT(refusal("x' = 1", "initial.x = { grid = [0, 1, 2e12] }"), HasSubstr("whole number"));
  EXPECT_THAT(refusal("x' = 1", "samples = 1e9\ninitial.x = { grid = [0, 1, 1e9] }"), HasSubstr("members"));
  EXPECT_THAT(refusal("x' = 1", "solver = { dt = 1e-13, t_end = 1 }"), HasSubstr("steps"));
  EXPECT_THAT(complaint([] { equilibria(Study::parse("equations = \"" + repeated("x{0}' = x{0};", 17) + "\"")); }),
              HasSubstr("at most 16"));

  const ScratchFolder folder;
  write_bytes(folder.path() / "huge.csv", "");
  std::filesystem::resize_file(folder.path() / "huge.csv", limits::table_bytes + 1);
  EXPECT_THAT(refusal("x' = 1", fmt::format("table = \"{}/huge.csv\"", folder.path().string())),
              HasSubstr("larger than"));
}

TEST(HostileText, BecomesNeitherCodeNorAFormula) {
  // Words of C++ and of the kernels are ordinary names.
  EXPECT_NEAR(trace_of(typed("return' = system*out; out = p", "return = 0", "dt = 1, t_end = 1",
                             {"parameters.system=2", "parameters.p=3"}))["final"]["return"],
              6, 1e-14);
  EXPECT_THAT(complaint([] { Study::parse("equations = \"x' = 1\"\n[outcomes]\n\"../=cmd\" = \"x\""); }),
              HasSubstr("not a name"));
  EXPECT_THAT(complaint([] { typed("x' = 1 `id`", "x = 0", "dt = 1, t_end = 1"); }), HasSubstr("`"));
  Table table = make_table("t", {"text"});
  add_row(table, {"=1+\"2\""});
  EXPECT_EQ(to_csv(table), "text\n\"'=1+\"\"2\"\"\"\n");
}

TEST(Readers, AcceptOrRefuseEveryMutation) {
  std::mt19937 random(11);
  const std::string alphabet = "xy01.,;\t\n\"'()[]{}^*-=e \xE2\x88\xB2\xFF";
  for (const auto& [sample, target] :
       {std::pair<std::string, bool (*)(std::string_view)>{"h = x^2/(1 + y)\nx' = if(h > 1, -x, sin(t))\ny' = 2.5e-1*x",
                                                           fuzz::read_equations},
        {"title\n\"a\";x\n1,5;2\n3;4e1\n", fuzz::read_table},
        {",hare,vole\nvole,1.5,-2\nhare,3,4e1\n", fuzz::read_matrix},
        {"p a=1\nx[0..1]'=a*sum(0,1)of(shift(x0,i'))\nglobal 1 x0-1 {x0=0}\n@ total=5\n", fuzz::read_xppaut},
        {builtin_model("host-predation"), fuzz::read_study}}) {
    int accepted = 0;
    for (int trial = 0; trial < 3000; ++trial) {
      std::string text = sample;
      for (auto edits = 1 + random() % 3; edits > 0; --edits)
        text.replace(random() % text.size(), random() % 2, random() % 2, alphabet[random() % alphabet.size()]);
      accepted += target(text) ? 1 : 0;
    }
    EXPECT_GT(accepted, 100);
    EXPECT_LT(accepted, 2900);
  }
}

}  // namespace
}  // namespace synbasin::test
