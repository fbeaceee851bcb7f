// The basins of a double well, from C++.
#include <iostream>
#include <synbasin/synbasin.hpp>

int main(int count, char** words) {
  try {
    const auto study = synbasin::Study::parse(R"(
      equations = "x' = x - x^3"
      initial.x = { grid = [-0.995, 2.995, 400] }
      solver = { dt = 0.05, t_end = 100 })",
                                              {words + 1, words + count});
    const synbasin::Result result = synbasin::run(study);
    std::cout << result.text;
  } catch (const synbasin::InputError& error) {
    std::cerr << error.what() << '\n';
    return 2;
  }
}
