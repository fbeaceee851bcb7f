#include "host/codegen/source.hpp"

#include <fmt/format.h>

#include <cstdlib>
#include <set>

#include "host/support/embedded.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

// Every unit must lay a member out alike, and one more parameter that varies should not change that.
constexpr int constants_step = 8;

constexpr std::string_view cpu_prelude = "kernels/math/simd.hpp";

void append_file(std::string& text, std::string_view path, std::set<std::string_view>& seen) {
  if (!seen.insert(path).second) return;
  constexpr std::string_view include = "#include \"";
  for (const std::string_view line : split(embedded_files().at(path), '\n')) {
    if (line.starts_with(include)) {
      append_file(text, line.substr(include.size(), line.rfind('"') - include.size()), seen);
    } else if (line != "#pragma once") {
      text.append(line).push_back('\n');
    }
  }
}

std::string head_of(const ModelFunction& function, std::string_view manner) {
  return fmt::format("{}  {} static void {}",
                     function.callers == ModelFunction::member ? "" : "  template <class Real>\n", manner,
                     function.head);
}

std::string group_rates(const WrittenModel& model, bool is_inlined) {
  if (!model.has_groups) return "";
  std::string body = model.group_rates;
  if (body.empty() || !is_inlined) {
    body = fmt::format(
        "    SB_EACH_VECTOR {{\n      SB_LOCAL(out, Real[variables * {}]);\n      {}(t[g], x[g], p[g], out);\n"
        "      each_of<variables>([&taker, &out, g](int i) SB_LAMBDA {{ taker.take(g, i, {}); }});\n    }}\n",
        body.empty() ? 1 : 2, body.empty() ? "rates" : "rate_factors",
        body.empty() ? "out[i]" : "out[2 * i], out[2 * i + 1]");
  }
  return fmt::format(
      "  template <int Group, class Real, class Taker>\n  SB_INLINE static void group_rates(const Real* t, "
      "const Real (*x)[variables], const Real* const* p, Taker& taker) {{\n{}  }}\n",
      body);
}

std::string definitions(const WrittenModel& model) {
  std::string text;
  for (const ModelFunction& function : model.functions) {
    text += fmt::format("{} {{\n{}  }}\n", head_of(function, function.is_outlined ? "SB_OUTLINE" : "SB_INLINE"),
                        function.fast_body.empty() ? function.body : function.fast_body);
  }
  return text + group_rates(model, true);
}

std::string declarations(const WrittenModel& model) {
  std::string text;
  for (const ModelFunction& function : model.functions) text += head_of(function, "") + ";\n";
  return text + group_rates(model, false);
}

// Makes the compiler emit the functions that other units call.
std::string instantiations(const WrittenModel& model, bool with_vectors) {
  const bool single = model.single;
  std::string text;
  int count = 0;
  const auto keep = [&](const ModelFunction& function, std::string_view arguments) {
    text += fmt::format("__attribute__((used)) static const auto kept_{} = &Generated::{}{};\n", count++,
                        function.head.substr(0, function.head.find('(')), arguments);
  };
  for (const ModelFunction& function : model.functions) {
    if (function.callers == ModelFunction::member) {
      keep(function, "");
      continue;
    }
    if (function.callers != ModelFunction::scalars && with_vectors) keep(function, single ? "<Floats>" : "<Doubles>");
    if (function.callers != ModelFunction::vectors) keep(function, "<double>");
    if (function.callers != ModelFunction::vectors && single) keep(function, "<float>");
  }
  return text;
}

std::string write_struct(const WrittenModel& model, int constants, bool divides, const std::string& functions,
                         const std::string& after = "") {
  return fmt::format(
      "namespace synbasin::kernels {{\ntemplate <class> struct Rk4;\ntemplate <class> struct Tsit5;\n"
      "template <class> struct Taylor;\ntemplate <class> struct Rosenbrock;\ntemplate <class> struct "
      "Splitting;\ntemplate <class> struct Iteration;\ntemplate <class, class, int> struct "
      "Automatic;\ntemplate <class, class> struct Halving;\n"
      "struct Generated {{\n  static constexpr int first_mode = {};\n  static constexpr bool divides = "
      "{};\n{}{}}};\n{}}}\n"
      "#define SB_MODEL synbasin::kernels::Generated\n",
      constants, divides, model.shape, functions, after);
}

int padded_constants(const WrittenModel& model) { return (model.constants / constants_step + 1) * constants_step; }

std::string cpu_unit(const WrittenModel& model, const std::string& middle, std::string_view entry) {
  return fmt::format("#define SB_MOST_VECTOR_BYTES {}\n", model.most_vector_bytes) +
         flatten(cpu_prelude, middle, entry, model.is_small);
}

// A call waits about as long as a division.
std::string shape_unit(const WrittenModel& model, std::string_view entry) {
  return cpu_unit(model, write_struct(model, padded_constants(model), true, declarations(model)), entry);
}

std::string inlining(const WrittenModel& model) {
  return model.inlines_functions ? "#define SB_INLINE_FUNCTIONS\n" : "";
}

}  // namespace

std::string whole_source(const WrittenModel& model, std::string_view prelude, std::string_view entry) {
  return inlining(model) + flatten(prelude, write_struct(model, model.constants, model.divides, definitions(model)),
                                   entry, model.is_small);
}

std::string reviews_unit(const WrittenModel& model) { return shape_unit(model, "kernels/backends/cpu_reviews.hpp"); }

std::string quick_steps_unit(const WrittenModel& model) { return shape_unit(model, "kernels/backends/cpu_entry.hpp"); }

std::string full_steps_unit(const WrittenModel& model) {
  const std::string middle =
      write_struct(model, padded_constants(model), model.divides, definitions(model), instantiations(model, false));
  return inlining(model) + cpu_unit(model, middle, "kernels/backends/cpu_entry.hpp");
}

std::string functions_unit(const WrittenModel& model, std::vector<double>& numbers) {
  std::string text;
  for (const ModelFunction& function : model.functions)
    text += fmt::format("{} {{\n{}  }}\n", head_of(function, ""), move_numbers(function.body, "stored", numbers));
  const std::string array = fmt::format(
      "static double stored[{}];\nextern \"C\" __attribute__((visibility(\"default\"))) double* synbasin_numbers() {{ "
      "return stored; }}\n",
      numbers.size() + 1);
  return cpu_unit(model, array + write_struct(model, padded_constants(model), true, text, instantiations(model, true)),
                  cpu_prelude);
}

std::string move_numbers(std::string_view text, std::string_view array, std::vector<double>& numbers) {
  std::string result;
  for (const std::string_view line : split(text, '\n')) {
    // Nothing else is written in hexadecimal. The table of a function that is written as loops moves as a whole.
    const bool is_table = line.find("static const double literals[]") != std::string_view::npos;
    std::string moved = is_table ? fmt::format("    const double* literals = {} + {};", array, numbers.size()) : "";
    std::size_t done = 0;
    for (std::size_t at = line.find("0x"); at != std::string_view::npos; at = line.find("0x", done)) {
      if (line[at - 1] == '-') --at;
      char* end = nullptr;
      numbers.push_back(std::strtod(line.data() + at, &end));
      if (!is_table) moved += fmt::format("{}{}[{}]", line.substr(done, at - done), array, numbers.size() - 1);
      done = end - line.data();
    }
    result += is_table ? moved : moved.append(line.substr(done));
    result += '\n';
  }
  return result;
}

std::string flatten(std::string_view prelude, const std::string& middle, std::string_view entry, bool small) {
  std::string text = small ? "#define SB_STUDY\n#define SB_SMALL_MODEL\n" : "#define SB_STUDY\n";
  std::set<std::string_view> seen;
  for (const std::string_view file : {prelude,
                                      {"kernels/sampling/sampler.hpp"},
                                      {"kernels/sampling/laws.hpp"},
                                      {"kernels/contracts/record.hpp"},
                                      {"kernels/math/data.hpp"},
                                      {"kernels/math/matrix_product.hpp"},
                                      {"kernels/math/bessel_process.hpp"},
                                      {"kernels/math/linear_algebra.hpp"},
                                      {"kernels/math/sparse_factors.hpp"},
                                      {"kernels/math/taylor_rules.hpp"}})
    append_file(text, file, seen);
  text += middle;
  append_file(text, entry, seen);
  return text;
}

}  // namespace synbasin::host
