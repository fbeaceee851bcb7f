#include "host/report/checkpoint.hpp"

#include <fcntl.h>

#include "host/support/bytes.hpp"

namespace synbasin::host {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view magic = "synbasin checkpoint ";
constexpr std::string_view format = "1\n";
constexpr const char* file_name = "state";

// Totals are mostly zero.
struct WideCell {
  u64 index;
  u64 low;
  i64 high;
};

struct Stored {
  Json header;
  std::string body;
};

[[noreturn]] void reject_damaged(const fs::path& path) {
  reject({}, "{} is damaged. Start again with --overwrite.", path.string());
}

Stored load(const fs::path& folder) {
  const fs::path path = folder / file_name;
  const std::string bytes = read_bytes(path).value_or("");
  constexpr std::size_t digits = 16;
  const std::string_view content = std::string_view(bytes).substr(0, bytes.size() - digits);
  if (!bytes.starts_with(magic) || !bytes.ends_with(fmt::format("{:016x}", hash_bytes(content)))) reject_damaged(path);
  if (!content.substr(magic.size()).starts_with(format))
    reject({}, "{} was written by a later version of synbasin. Resume with that one.", path.string());
  const std::size_t from = magic.size() + format.size();
  const std::size_t end = content.find('\n', from);
  return {Json::parse(content.substr(from, end - from)), std::string(content.substr(end + 1))};
}

void list_differences(const Json& then, const Json& now, const std::string& key, std::vector<std::string>& found) {
  if (!then.is_object() || !now.is_object() || then.size() * now.size() > 1'000'000) {
    const auto spell = [](const Json& value) {
      return value.is_null() ? "absent" : quote(value.is_string() ? value.get<std::string>() : value.dump());
    };
    if (then != now) found.push_back(fmt::format("{} was {} and is {}", key, spell(then), spell(now)));
    return;
  }
  Json keys = then;
  keys.update(now);
  for (const auto& item : keys.items()) {
    list_differences(then.value(item.key(), Json()), now.value(item.key(), Json()),
                     key.empty() || key == "study" ? item.key() : key + "." + item.key(), found);
  }
}

}  // namespace

void require_same_run(const Json& then, const Json& now, const fs::path& folder) {
  std::vector<std::string> differences;
  list_differences(then, now, "", differences);
  if (differences.empty()) return;
  differences.resize(std::min<std::size_t>(differences.size(), 5));
  reject({}, "{} is of another run: {}. Undo that, or start again with --overwrite.", folder.string(),
         fmt::join(differences, "; "));
}

Checkpoint::Checkpoint(fs::path folder, Json run, Ensemble& ensemble, MemberFiles& members)
    : folder_(std::move(folder)), run_(std::move(run)), ensemble_(ensemble), members_(members) {}

bool Checkpoint::exists_in(const fs::path& folder) { return fs::exists(folder / file_name); }

void Checkpoint::check(const fs::path& folder, const Json& run) {
  require_same_run(load(folder).header.at("run"), run, folder);
}

void Checkpoint::save() {
  const Stopwatch watch;
  Json header = {{"version", SYNBASIN_VERSION}, {"run", run_}, {"done", ensemble_.done}};
  for (const auto& [name, file] : members_.files) {
    file.sync();
    header["files"][name] = {file.written(), file.checksum()};
  }
  std::vector<WideCell> cells;
  for (u64 k = 0; k < ensemble_.totals.sums.size(); ++k) {
    const Totals::Wide sum = ensemble_.totals.sums[k];
    if (sum != 0) cells.push_back({k, static_cast<u64>(sum), static_cast<i64>(sum >> 64)});
  }
  ByteWriter writer;
  writer.bytes = fmt::format("{}{}{}\n", magic, format, header.dump());
  Catalog::transfer(writer, *ensemble_.catalog);
  writer(cells, ensemble_.totals.peaks);
  write_bytes(folder_ / "state.new", writer.bytes + fmt::format("{:016x}", hash_bytes(writer.bytes)));
  fs::rename(folder_ / "state.new", folder_ / file_name);
  File(folder_, O_RDONLY).sync();
  cost_ = watch.seconds();
  since_saved_ = {};
}

void Checkpoint::save_if_due() {
  if (since_saved_.seconds() > std::clamp(200 * cost_, 0.5, 50.0)) save();
}

std::string Checkpoint::restore(const Job& job) {
  const auto [header, body] = load(folder_);
  ByteReader reader{body};
  const auto catalog = std::make_shared<Catalog>(*ensemble_.catalog);
  std::vector<WideCell> cells;
  Totals& totals = ensemble_.totals;
  Catalog::transfer(reader, *catalog);
  reader(cells, totals.peaks);
  totals.grow(job.layout.entry(catalog->size()));
  for (const WideCell& cell : cells) totals.sums.at(cell.index) = cell.high * (Totals::Wide{1} << 64) + cell.low;
  ensemble_.catalog = catalog;
  ensemble_.done = header.at("done");
  for (auto& [name, file] : members_.files) {
    const Json& facts = header.at("files").at(name);
    if (!file.carry_on(facts.at(0), facts.at(1))) reject_damaged(file.path());
  }
  return header.at("version");
}

}  // namespace synbasin::host
