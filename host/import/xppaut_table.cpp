#include "host/import/xppaut_table.hpp"

#include <fmt/format.h>

#include <cmath>
#include <filesystem>

#include "host/study/tables/csv.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
std::string read_xppaut_table(const XppautLine& line, PlainModel& model) {
  std::string name = line.last_word;
  std::erase(name, '"');
  const std::string path = (std::filesystem::path(line.origin.file).parent_path() / name).string();
  if (!std::filesystem::is_regular_file(path)) reject(line.origin, "the table's file {} is missing.", quote(path));
  const std::string text = read_text(path, limits::study_bytes);
  std::string_view rest = trim(text);
  const char kind = rest.starts_with('i') || rest.starts_with('s') ? rest[0] : 'l';
  rest.remove_prefix(kind == 'l' ? 0 : 1);
  NumberReader reader(path);
  std::vector<double> numbers;
  int number = 0;
  for (const std::string_view row : split(rest, '\n')) {
    ++number;
    if (const std::string_view cell = trim(row); !cell.empty())
      numbers.push_back(reader.read(cell.substr(0, cell.find_first_of(" \t")), "the table", number));
  }
  if (numbers.size() < 5 || numbers[0] != static_cast<double>(numbers.size() - 3) || !(numbers[1] < numbers[2]))
    reject({path},
           "it must hold the number of points, the first and the last argument, and then a value for each point, one "
           "to a line.");
  std::vector<double> at(numbers.size() - 3);
  for (std::size_t k = 0; k < at.size(); ++k)
    at[k] = std::lerp(numbers[1], numbers[2], static_cast<double>(k) / (numbers[0] - 1));
  if (kind == 's')
    model.warnings.push_back(fmt::format(
        "the table {} is a spline through all its points, where XPPAUT takes the nearest four.", quote(name)));
  return fmt::format(R"({{ interpolate = "{}", outside = "extend", at = [{}], values = [{}] }})",
                     kind == 'l' ? "linear" : (kind == 'i' ? "previous" : "cubic"), fmt::join(at, ", "),
                     fmt::join(numbers.begin() + 3, numbers.end(), ", "));
}

}  // namespace synbasin::host
