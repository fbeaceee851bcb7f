#include "host/report/members.hpp"

#include <fcntl.h>
#include <tbb/parallel_for.h>

#include <utility>

#include "host/fates/attractors/exponents.hpp"
#include "host/fates/basins/multistability.hpp"
#include "host/maps/refinement.hpp"
#include "host/report/table.hpp"
#include "host/support/bytes.hpp"

namespace synbasin::host {
namespace {

constexpr u64 block_members = 1 << 16;

template <class Item>
std::vector<Item> read_items(const NpyFile& file, u64 first, u64 count) {
  std::vector<Item> items(count);
  for (u64 done = 0; done < count; done += block_members) {
    const std::string bytes =
        file.read((first + done) * sizeof(Item), std::min(block_members, count - done) * sizeof(Item));
    std::memcpy(&items[done], bytes.data(), bytes.size());
  }
  return items;
}

// Number `offset` of the `width` items that each member has.
template <class Item>
std::vector<Item> read_window(const NpyFile& file, const MapGrid& grid, const Window& window, u64 width = 1,
                              u64 offset = 0) {
  std::vector<Item> items;
  items.reserve(window.size());
  const u64 apart = window.stride * grid.strides[1] * width;
  const u64 at_once = std::max<u64>(block_members / apart, 1);
  for (u64 row = 0; row < window.rows; ++row) {
    const u64 first = grid.member(window.layer, window.row + row * window.stride, window.column) * width + offset;
    for (u64 done = 0; done < window.columns; done += at_once) {
      const u64 count = std::min(at_once, window.columns - done);
      const std::vector<Item> block = read_items<Item>(file, first + done * apart, (count - 1) * apart + 1);
      for (u64 k = 0; k < count; ++k) items.push_back(block[k * apart]);
    }
  }
  return items;
}

}  // namespace

MemberFiles::MemberFiles(const Job& job, const std::optional<MapGrid>& grid, std::string format,
                         const std::filesystem::path& work)
    : job_(job), grid_(grid), format_(std::move(format)) {
  const Study& study = job.study;
  const auto open = [&](const std::string& name, const char* type, const std::vector<u64>& shape) {
    files.try_emplace(name, work / (name + ".npy"), type, std::vector<std::uint64_t>(shape.begin(), shape.end()));
  };
  if (grid || !format_.empty()) open("entries", "i4", {study.sampling.members});
  if (grid && !grid->is_stack() && !study.refines) {
    if (study.fates) open("map-settle", "f4", {grid->rows, grid->columns});
    if (!study.pairs.empty()) open("map-reversal", "f4", {grid->rows, grid->columns});
    if (study.is_plane) open("map-period", "f4", {grid->rows, grid->columns});
    if (study.is_plane) open("map-lyapunov", "f4", {grid->rows, grid->columns});
    if (!study.outcomes.empty()) open("map-outcomes", "f4", {grid->rows, grid->columns, study.outcomes.size()});
  }
  if (format_.empty()) return;
  // At most, each start has an attractor of its own.
  if (study.sampling.starts > 1) open("attractors", "f8", {study.sampling.members, attractor_columns(job).size()});

  const std::vector<std::string>& variables = study.model.variables;
  columns_ = {{"inputs", {}}, {"last", {"t"}}, {"reversals", {}}, {"outcomes", {}}};
  Ids varying;
  for (const Input& input : study.inputs()) {
    if (study.model.graph.value_of(input.value)) continue;
    columns_[0].second.push_back(input.name);
    varying.push_back(input.value);
  }
  inputs_.emplace(study.model.graph, varying);
  columns_[1].second.insert(columns_[1].second.end(), variables.begin(), variables.end());
  for (std::size_t k = 0; k < 2 * study.pairs.size(); ++k)
    columns_[2].second.push_back(variables[study.ordered_pair(k).first] + "<" +
                                 variables[study.ordered_pair(k).second]);
  for (const Input& outcome : study.outcomes) columns_[3].second.push_back(outcome.name);
  std::erase_if(columns_, [](const auto& array) { return array.second.empty(); });
  for (const auto& [name, columns] : columns_) open("members-" + name, "f8", {study.sampling.members, columns.size()});
}

double MemberFiles::bytes_to_come() const {
  const auto members = static_cast<double>(job_.study.sampling.members);
  // How many members a refined map will take is not known, beyond its first lattice.
  if (job_.study.refines)
    return 16 * members / std::pow(first_spacing(*grid_), 2) +
           (grid_->is_saved_in_chunks() ? members / 100 : 4 * members);
  double bytes = files.empty() ? 0 : 8 * members;
  for (const auto& [name, file] : files) bytes += static_cast<double>(file.full_size() - file.written());
  // The longest number has 24 characters.
  for (const auto& array : columns_)
    bytes += format_ == "csv" ? 25 * members * static_cast<double>(array.second.size()) : 0;
  return bytes + (format_ == "csv" ? 20 * members : 0);
}

void MemberFiles::measure(u64 first, u64 count, const double* rows) {
  if (!files.contains("map-lyapunov")) return;
  exponents_.resize(count);
  const kernels::RecordShape& shape = job_.program.shape;
  tbb::parallel_for(tbb::blocked_range<u64>(0, count, 8), [&](const tbb::blocked_range<u64>& range) {
    Dynamics dynamics(job_.study.model, job_.tapes());
    for (u64 k = range.begin(); k < range.end(); ++k) {
      exponents_[k] = static_cast<float>(
          largest_exponent(job_, dynamics, {rows + k * shape.size(), shape}, job_.study.sampling.locate(first + k)));
    }
  });
}

void MemberFiles::add(u64 first, std::span<const int> labels, const double* rows) {
  const kernels::RecordShape& shape = job_.program.shape;
  files.at("entries").append(bytes_of(labels));
  const auto add_to = [&]<class Item>(const std::string& name, std::vector<Item> items, const auto& pick) {
    if (!files.contains(name)) return;
    for (u64 k = 0; k < labels.size(); ++k) {
      for (const double value : pick(kernels::ConstRecord{rows + k * shape.size(), shape}, first + k))
        items.push_back(static_cast<Item>(value));
    }
    files.at(name).append(bytes_of(items));
  };
  using Values = std::span<const double>;
  add_to("map-settle", std::vector<float>(), [](const auto& record, u64) {
    return std::array{is_settled(record.ending()) ? record.settled_at()
                                                  : (is_broken(record.ending()) ? record.time() : missing)};
  });
  add_to("map-reversal", std::vector<float>(),
         [&](const auto& record, u64) { return Values(record.reversals() + job_.study.mapped_pair, 1); });
  add_to("map-period", std::vector<float>(),
         [](const auto& record, u64) { return std::array{is_cycle(record.ending()) ? record.period() : missing}; });
  if (files.contains("map-lyapunov")) files.at("map-lyapunov").append(bytes_of(exponents_));
  add_to("map-outcomes", std::vector<float>(),
         [&](const auto& record, u64) { return Values(record.outcomes(), shape.outcomes); });
  add_to("members-inputs", Numbers(), [&](const auto&, u64 member) {
    inputs_->choose_member(job_.study.sampling.locate(member));
    return Values((*inputs_)());
  });
  add_to("members-last", Numbers(),
         [&](const auto& record, u64) { return Values(&record.time(), shape.variables + 1); });
  add_to("members-reversals", Numbers(),
         [&](const auto& record, u64) { return Values(record.reversals(), 2 * shape.pairs); });
  add_to("members-outcomes", Numbers(),
         [&](const auto& record, u64) { return Values(record.outcomes(), shape.outcomes); });
}

void MemberFiles::add_attractors(const Numbers& rows) {
  if (!rows.empty()) files.at("attractors").append(bytes_of(rows));
}

void MemberFiles::publish_attractors(const std::filesystem::path& path) const {
  const std::vector<std::string> columns = attractor_columns(job_);
  const File file(path, O_WRONLY | O_CREAT | O_TRUNC);
  std::string text;
  for (const std::string& column : columns) append_csv(text += text.empty() ? "" : ",", column);
  text += '\n';
  const u64 cells = files.at("attractors").written() / sizeof(double);
  const u64 block = 4096 * columns.size();
  for (u64 first = 0, offset = 0; first < cells || !text.empty(); first += block) {
    job_.control.check();
    const Numbers values = read_items<double>(files.at("attractors"), first, std::min(block, cells - first));
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (k % columns.size() == 1) {
        text += Fate::kind_names.at(static_cast<std::size_t>(values[k]));
      } else {
        append_csv(text, values[k]);
      }
      text += (k + 1) % columns.size() == 0 ? '\n' : ',';
    }
    file.write_at(offset, text);
    offset += std::exchange(text, {}).size();
  }
  file.sync();
}

std::vector<int> MemberFiles::read_entries(u64 first, u64 count) const {
  return read_items<int>(files.at("entries"), first, count);
}

std::vector<int> MemberFiles::read_fates(u64 first, u64 count, const std::vector<int>& id_of_entry) const {
  std::vector<int> fates = read_entries(first, count);
  for (int& fate : fates) fate = id_of_entry.at(fate);
  return fates;
}

void MemberFiles::publish_fates(const std::filesystem::path& path, const std::vector<int>& id_of_entry) const {
  const u64 members = job_.study.sampling.members;
  NpyFile file(path, "i4", {members});
  for (u64 first = 0; first < members; first += block_members) {
    job_.control.check();
    file.append(bytes_of(read_fates(first, std::min(block_members, members - first), id_of_entry)));
  }
  file.sync();
}

void MemberFiles::publish_csv(const std::filesystem::path& path, const std::vector<int>& id_of_entry) const {
  const File file(path, O_WRONLY | O_CREAT | O_TRUNC);
  const std::vector<std::string>& labels = job_.study.row_labels;
  std::string text = labels.empty() ? "member,fate" : "member,fate,label";
  for (const auto& [name, columns] : columns_) {
    for (const std::string& column : columns) append_csv(text += ',', fmt::format("{}.{}", name, column));
  }
  text += '\n';
  const u64 members = job_.study.sampling.members;
  constexpr u64 block = 4096;
  for (u64 first = 0, offset = 0; first < members; first += block) {
    job_.control.check();
    const std::vector<int> fates = read_fates(first, std::min(block, members - first), id_of_entry);
    std::vector<Numbers> arrays;
    arrays.reserve(columns_.size());
    for (const auto& [name, columns] : columns_)
      arrays.push_back(
          read_items<double>(files.at("members-" + name), first * columns.size(), fates.size() * columns.size()));
    for (u64 k = 0; k < fates.size(); ++k) {
      text += fmt::format("{},{}", first + k, fates[k]);
      if (!labels.empty()) append_csv(text += ',', labels[(first + k) / (members / labels.size())]);
      for (const Numbers& array : arrays) {
        const std::size_t width = array.size() / fates.size();
        for (std::size_t c = 0; c < width; ++c) append_csv(text += ',', array[k * width + c]);
      }
      text += '\n';
    }
    file.write_at(offset, text);
    offset += std::exchange(text, {}).size();
  }
  file.sync();
}

void MemberFiles::publish(Report& report, const std::vector<int>& id_of_entry, OutputFolder& folder) const {
  if (format_ == "csv") publish_csv(folder.place("members.csv"), id_of_entry);
  if (files.contains("attractors")) publish_attractors(folder.place("attractors.csv"));
  if (format_ == "npy") publish_fates(folder.place("members-fate.npy"), id_of_entry);
  if (!format_.empty() && !job_.study.row_labels.empty()) {
    report.tables.push_back({"labels", {{"label", job_.study.row_labels}}});
    report.json["members_per_label"] = job_.study.sampling.members / job_.study.row_labels.size();
  }
  for (const auto& [name, columns] : columns_) report.json["member_columns"][name] = columns;
  for (const auto& [name, file] : files) {
    if (name == "entries" || name == "attractors" || (format_ == "csv" && name.starts_with("members"))) continue;
    if (name.starts_with("map") && grid_->is_saved_in_chunks()) continue;
    file.sync();
    folder.stage_link(file.path());
  }
}

BasinMap MemberFiles::read_map() const {
  BasinMap map{*grid_, [this](const Window& window) { return read_window<int>(files.at("entries"), *grid_, window); }};
  const auto add_layer = [&](const std::string& name, const std::string& file, u64 width, u64 offset) {
    if (!files.contains(file)) return;
    map.layers.push_back({name, [=, this](const Window& window) {
                            return read_window<float>(files.at(file), *grid_, window, width, offset);
                          }});
  };
  for (const std::string name : {"period", "lyapunov", "settle", "reversal"}) add_layer(name, "map-" + name, 1, 0);
  const std::vector<Input>& outcomes = job_.study.outcomes;
  for (u64 k = 0; k < outcomes.size(); ++k)
    add_layer("outcomes." + outcomes[k].name, "map-outcomes", outcomes.size(), k);
  return map;
}

}  // namespace synbasin::host
