// The readers' error paths, under the sanitizers and the compiler that builds the product. Each sample is read with one
// word left out, doubled or replaced. Paths and names are too long to be stored inside a string.
#include <cctype>
#include <cstdio>

#include "tests/fuzz/targets.hpp"

namespace {

namespace fuzz = synbasin::fuzz;

constexpr const char* study = R"toml(equations = """
a_function_with_a_long_name(u, w) = u*w
a_helper_with_a_long_name[i] = sum(j, A[i,j]*x[j])
x[i]' = a_function_with_a_long_name(x[i], 2) - a_helper_with_a_long_name[i]
dy/dt = if(y > 1, -y, a_parameter_with_a_long_name)
"""
indices = { i = ["a_label_with_a_long_name", "b"], j = "i" }
events = [{ when = "y > 2", set = { y = "y/2" } }]
parameters = { A = [[1, 0], [0, 1]], a_parameter_with_a_long_name = { uniform = [0, 1] } }
initial = { x = 1, y = { grid = [0, 1, 2] } }
outcomes = { an_outcome_with_a_long_name = "first_time(y > 1)" }
solver = { dt = 0.1, t_end = 1 }
)toml";
constexpr const char* xppaut = R"(par a_long_parameter_name=1
f(u,w)=u*w
x'=-f(x,a_long_parameter_name)
global 1 x-1 {x=0}
x(0)=1
@ total=1
)";

// How many of the changed samples were refused.
int read_changed(std::string_view text, bool (*read)(std::string_view)) {
  const auto is_in_word = [&](std::size_t k) {
    return std::isalnum(static_cast<unsigned char>(text[k])) != 0 || text[k] == '_';
  };
  int refused = 0;
  for (std::size_t from = 0, to = 1; from < text.size(); from = to++) {
    while (to < text.size() && is_in_word(from) && is_in_word(to)) ++to;
    const std::string word(text.substr(from, to - from));
    if (word == " ") continue;
    for (const std::string& other :
         {std::string(), fmt::format("{0} {0}", word), std::string("0"), std::string("an_unknown_and_long_name")})
      refused += read(fmt::format("{}{}{}", text.substr(0, from), other, text.substr(to))) ? 0 : 1;
  }
  return refused;
}

}  // namespace

int main() {
  bool right = true;
  for (const auto& [text, read] : {std::pair{study, &fuzz::read_study},
                                   {xppaut, &fuzz::read_xppaut},
                                   {"a,x,a label with a long name\n1,2,one\n3,4,two\n", &fuzz::read_table},
                                   {"day,rain\n2024-01-31,1\n2024-02-01 12:00,2\n", &fuzz::read_series},
                                   {"# Stan\na,x.1,x.2\n1,2,3\n# end\n4,5,6\n", &fuzz::read_posterior},
                                   {",hare,vole\nhare,1,2\nvole,3,4\n", &fuzz::read_matrix}}) {
    const int refused = read_changed(text, read);
    std::printf("%d were refused\n", refused);
    right = right && read(text) && refused > 0;
  }
  return right ? 0 : 1;
}
