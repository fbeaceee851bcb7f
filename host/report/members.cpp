#include "host/report/members.hpp"

#include <fcntl.h>

#include <utility>

#include "host/fates/basins/multistability.hpp"
#include "host/fates/fate.hpp"
#include "host/report/table.hpp"
#include "host/support/bytes.hpp"
#include "host/support/limits.hpp"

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

std::vector<u64> map_shape(const Study& study) { return {study.sampling.axes[0].count, study.sampling.axes[1].count}; }

}  // namespace

bool MemberFiles::has_map(const Study& study) { return study.is_map() && study.sampling.members <= limits::map_points; }

MemberFiles::MemberFiles(const Job& job, std::string format, const std::filesystem::path& work)
    : job_(job), format_(std::move(format)) {
  const Study& study = job.study;
  const auto open = [&](const std::string& name, const char* type, const std::vector<u64>& shape) {
    files.try_emplace(name, work / (name + ".npy"), type, std::vector<std::uint64_t>(shape.begin(), shape.end()));
  };
  if (has_map(study) || !format_.empty()) open("entries", "i4", {study.sampling.members});
  if (has_map(study) && study.fates) open("map-settle", "f4", map_shape(study));
  if (has_map(study) && !study.pairs.empty()) open("map-reversal", "f4", map_shape(study));
  if (has_map(study) && !study.outcomes.empty())
    open("map-outcomes", "f4", {map_shape(study)[0], map_shape(study)[1], study.outcomes.size()});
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
  double bytes = files.empty() ? 0 : 8 * members;
  for (const auto& [name, file] : files) bytes += static_cast<double>(file.full_size() - file.written());
  // The longest number has 24 characters.
  for (const auto& array : columns_)
    bytes += format_ == "csv" ? 25 * members * static_cast<double>(array.second.size()) : 0;
  return bytes + (format_ == "csv" ? 20 * members : 0);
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

std::vector<int> MemberFiles::read_fates(u64 first, u64 count, const std::vector<int>& id_of_entry) const {
  std::vector<int> fates = read_items<int>(files.at("entries"), first, count);
  for (int& fate : fates) fate = id_of_entry.at(fate);
  return fates;
}

void MemberFiles::publish_fates(const std::filesystem::path& path, const std::vector<u64>& shape,
                                const std::vector<int>& id_of_entry) const {
  NpyFile file(path, "i4", {shape.begin(), shape.end()});
  const u64 members = job_.study.sampling.members;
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
  if (has_map(job_.study)) publish_fates(folder.place("map-fate.npy"), map_shape(job_.study), id_of_entry);
  if (format_ == "csv") publish_csv(folder.place("members.csv"), id_of_entry);
  if (files.contains("attractors")) publish_attractors(folder.place("attractors.csv"));
  if (format_ == "npy") publish_fates(folder.place("members-fate.npy"), {job_.study.sampling.members}, id_of_entry);
  if (!format_.empty() && !job_.study.row_labels.empty()) {
    report.tables.push_back({"labels", {{"label", job_.study.row_labels}}});
    report.json["members_per_label"] = job_.study.sampling.members / job_.study.row_labels.size();
  }
  for (const auto& [name, columns] : columns_) report.json["member_columns"][name] = columns;
  for (const auto& [name, file] : files) {
    if (name == "entries" || name == "attractors" || (format_ == "csv" && name.starts_with("members"))) continue;
    file.sync();
    folder.stage_link(file.path());
  }
}

BasinMap MemberFiles::read_map(const std::vector<int>& id_of_entry) const {
  const u64 members = job_.study.sampling.members;
  const auto times = [&](const char* name) {
    return files.contains(name) ? read_items<float>(files.at(name), 0, members) : std::vector<float>();
  };
  BasinMap map{map_shape(job_.study)[0], map_shape(job_.study)[1], read_fates(0, members, id_of_entry),
               times("map-settle"), times("map-reversal")};
  const u64 outcomes = job_.study.outcomes.size();
  map.outcomes.resize(std::min<u64>(outcomes, BasinMap::most_outcomes));
  for (u64 first = 0; first < members && outcomes > 0; first += block_members) {
    const auto block = read_items<float>(files.at("map-outcomes"), first * outcomes,
                                         std::min(block_members, members - first) * outcomes);
    for (u64 k = 0; k < block.size(); ++k) {
      if (k % outcomes < map.outcomes.size()) map.outcomes[k % outcomes].push_back(block[k]);
    }
  }
  return map;
}

}  // namespace synbasin::host
