// Puts the texts that the compilers read together, from a written model and the kernels' files.
#pragma once

#include <string>
#include <vector>

namespace synbasin::host {

// One of the model's, as kernels/contracts/model.hpp lists them.
struct ModelFunction {
  // What it is called with. One of the member alone is no template.
  enum Callers { vectors, scalars, both, member };

  std::string head;  // its name and parameters
  std::string body;
  Callers callers = both;
  bool is_outlined = false;
  std::string fast_body;  // if there is one: the same bits sooner, but longer to compile
};

struct WrittenModel {
  // All but the functions. An edit that changes only what they compute leaves it as it was.
  std::string shape;
  std::vector<ModelFunction> functions;
  std::string group_rates;     // its body, where that is no loop over `rates`
  int constants = 0;           // that differ between members
  int work = 0;                // the most numbers that a function keeps in local arrays
  int most_vector_bytes = 64;  // on a CPU
  bool single = false;
  bool has_groups = false;
  bool is_small = false;
  bool has_wide_rates = false;  // they are loops, most of whose passes are independent
  bool divides = false;
  bool inlines_functions = false;
};

// The whole model, between two kernel files: see `flatten`.
std::string whole_source(const WrittenModel& model, std::string_view prelude, std::string_view entry);

// A CPU's kernel is linked from units. That of the reviews knows only the model's shape, and serves both kernels.
std::string reviews_unit(const WrittenModel& model);
// The full kernel's other unit has the steps, with the model and its numbers inlined.
std::string full_steps_unit(const WrittenModel& model);
// The quick kernel's steps know only the shape too. They call the functions, which read their `numbers` from an array.
std::string quick_steps_unit(const WrittenModel& model);
std::string functions_unit(const WrittenModel& model, std::vector<double>& numbers);

// Moves each number that `spell_number` wrote in `text` to the end of `numbers`, and reads it from `array`.
std::string move_numbers(std::string_view text, std::string_view array, std::vector<double>& numbers);

// One text with no includes: `prelude`, which declares the operations on a Real, then `middle`, then `entry`.
std::string flatten(std::string_view prelude, const std::string& middle, std::string_view entry, bool small);

}  // namespace synbasin::host
