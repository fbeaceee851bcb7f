#include "host/report/checkpoint.hpp"

#include <fcntl.h>

#include "host/report/migration.hpp"
#include "host/report/replay.hpp"
#include "host/support/bytes.hpp"
#include "host/support/text.hpp"

namespace synbasin::host {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view magic = "synbasin checkpoint ";
constexpr int format = 6;
constexpr int first_with_regimes = 6;
constexpr int first_with_layout = 5;
constexpr int first_with_scales = 4;
constexpr int first_with_places = 3;
constexpr const char* file_name = "state";

using kernels::Ending;
using kernels::Match;

const std::map<Ending, std::string> ending_names{{Ending::equilibrium, "equilibrium"},
                                                 {Ending::unstable_equilibrium, "unstable_equilibrium"},
                                                 {Ending::resting, "resting"},
                                                 {Ending::cycle, "cycle"},
                                                 {Ending::unstable_cycle, "unstable_cycle"},
                                                 {Ending::quasiperiodic, "quasiperiodic"},
                                                 {Ending::chaotic, "chaotic"},
                                                 {Ending::diverged, "diverged"},
                                                 {Ending::not_a_number, "not_a_number"},
                                                 {Ending::negative, "negative"},
                                                 {Ending::stiff, "stiff"},
                                                 {Ending::exhausted, "exhausted"},
                                                 {Ending::stalled, "stalled"},
                                                 {Ending::piled, "piled"},
                                                 {Ending::moving, "moving"},
                                                 {Ending::awaiting, "awaiting"},
                                                 {Ending::circling, "circling"},
                                                 {Ending::underflow, "underflow"},
                                                 {Ending::transient, "transient"},
                                                 {Ending::unsteady, "unsteady"},
                                                 {Ending::unjudged, "unjudged"}};
const std::map<Match, std::string> match_names{{Match::ending, "ending"},       {Match::nameless, "nameless"},
                                               {Match::attractor, "attractor"}, {Match::family, "family"},
                                               {Match::overflow, "overflow"},   {Match::regime, "regime"}};

template <class Code>
Code code_named(const std::map<Code, std::string>& names, std::string_view name) {
  const auto found = std::ranges::find_if(names, [&](const auto& pair) { return pair.second == name; });
  if (found == names.end()) reject({}, "the checkpoint speaks of {}, which this version does not know.", quote(name));
  return found->first;
}

// The names of the codes 0, 1, 2...
template <class Code>
Json list_names(const std::map<Code, std::string>& names) {
  Json list = Json::array();
  for (int code = 0; code < std::ssize(names); ++code) list.push_back(names.at(static_cast<Code>(code)));
  return list;
}

struct Stored {
  int format;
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
  const std::size_t from = content.find('\n') + 1;
  const int version = std::atoi(&bytes[magic.size()]);
  if (version < 1 || version > format)
    reject({}, "{} was written by a later version of synbasin. Resume with that one.", path.string());
  const std::size_t end = content.find('\n', from);
  return {version, Json::parse(content.substr(from, end - from)), std::string(content.substr(end + 1))};
}

// Where each field of a record begins, and each statistic of the tally.
Json describe_layout(const kernels::TallyLayout& layout) {
  Json json;
#define SB_NOTE_FIELD(name, length) json["fields"][#name] = layout.shape.offset(kernels::Field::name);
#define SB_NOTE_STATISTIC(name, items, sums_each, peaks_each)               \
  json["statistics"][#name] = {layout.at(kernels::Statistic::name, 0).sums, \
                               layout.at(kernels::Statistic::name, 0).peaks};
  SB_LEG_FIELDS(SB_NOTE_FIELD);
  SB_RUN_FIELDS(SB_NOTE_FIELD);
  SB_STATISTICS(SB_NOTE_STATISTIC);
#undef SB_NOTE_FIELD
#undef SB_NOTE_STATISTIC
  return json;
}

// Older formats had this layout, but for the quantiles of each point.
Json stored_layout(const Job& job, const Stored& stored) {
  if (stored.format >= first_with_layout) return stored.header.at("layout");
  kernels::TallyLayout layout = job.layout;
  layout.spread_points = 0;
  return describe_layout(layout);
}

// Moves each cell to where its statistic now begins. `which` is 0 for the sums, and 1 for the peaks.
template <class AnyCell>
void move_cells(std::vector<AnyCell>& cells, const Json& then, const Json& now, int which) {
  std::map<u64, u64> starts;
  for (const auto& item : then.items()) starts[item.value().at(which)] = now.at(item.key()).at(which);
  for (AnyCell& cell : cells) {
    const auto [old_start, new_start] = *std::prev(starts.upper_bound(cell.index));
    cell.index += new_start - old_start;
  }
}

void fill_tally(RunTally& tally, const std::vector<WideCell>& sums, const std::vector<SparseTally::Cell>& peaks) {
  if ((!sums.empty() && sums.back().index >= tally.sums.size()) ||
      (!peaks.empty() && peaks.back().index >= tally.peaks.size()))
    reject_damaged(file_name);
  for (const WideCell& cell : sums) tally.sums.write(cell.index) = cell.value();
  tally.merge({{}, peaks});
}

void write_tally(ByteWriter& writer, const RunTally& tally) {
  std::vector<WideCell> sums;
  std::vector<SparseTally::Cell> peaks;
  tally.sums.each_nonzero([&](u64 cell, RunTally::Wide sum) {
    sums.push_back({cell, static_cast<u64>(sum), static_cast<i64>(sum >> 64)});
  });
  tally.peaks.each_nonzero([&](u64 cell, u64 peak) { peaks.push_back({cell, peak}); });
  writer(sums, peaks);
}

// Why the members of an older format are not this version's, if they are not.
std::string changed_since(int stored, const Study& study) {
  const Model& model = study.model;
  if (stored < first_with_regimes && study.has_regimes) return "it did not sort this plane by regimes";
  if (stored < first_with_layout && study.shock && (!study.solver.is_open || study.finds_only_equilibria))
    return "it counted a member as returned only if it was back by t_end";
  if (stored >= first_with_scales) return "";
  if (study.solver.is_rescaled) return "its tolerance or its bound did not suit the units of this study";
  if (model.motion->has_generator &&
      (study.solver.has_chosen_dt || model.graph.any_depends(model.noise.factors(), on_state)))
    return "it stepped this noise by another scheme";
  return "";
}

// Formats 2 and 3 differ only in their records, format 4 in how some studies are stepped, format 5 in naming its
// layout, and format 6 in its maps. Returns why it cannot be used, if it cannot.
std::string read_body(const Job& job, const Stored& stored, Ensemble& ensemble) {
  std::vector<int> matches;
  Numbers founders;
  std::vector<u64> first_members;
  std::vector<WideCell> sums;
  std::vector<SparseTally::Cell> peaks;
  ByteReader reader{stored.body};
  reader(matches, founders, first_members, sums, peaks);
  const kernels::RecordShape shape = job.program.shape;
  const auto name_in = [&](const char* list, int code) { return stored.header.at(list).at(code).get<std::string>(); };
  const auto ending_at = [&](std::size_t k) { return ending_named(name_in("endings", static_cast<int>(founders[k]))); };
  const auto match_of = [&](std::size_t e) { return code_named(match_names, name_in("matches", matches[e])); };
  if (stored.format >= first_with_places) {
    if (founders.size() != matches.size() * shape.size()) reject_damaged(file_name);
    const auto catalog = std::make_shared<Catalog>(*ensemble.catalog);
    for (std::size_t e = 0; e < matches.size(); ++e) {
      const kernels::Record record{&founders[e * shape.size()], shape};
      for (int leg = 0; leg < shape.legs; ++leg)
        record.leg(leg).end_as(ending_at(e * shape.size() + leg * shape.leg_size()));
      catalog->found(record.read(), first_members.at(e), match_of(e));
    }
    ensemble.catalog = catalog;
  } else {
    const int old_leg = 3 + shape.variables + (shape.described > 0 ? 6 + 6 * shape.described : 0);
    const std::size_t size = shape.size() + shape.legs * (old_leg - shape.leg_size());
    if (!job.study.model.counters.empty()) return "it took the counters of this model for a part of its fates";
    if (founders.size() != matches.size() * size) return "it missed the totals or the periods of this model";
    std::vector<StoredEntry> entries;
    for (std::size_t e = 0; e < matches.size(); ++e)
      entries.push_back({first_members.at(e), ending_at(e * size), match_of(e)});
    if (!replay_entries(job, entries, ensemble)) return "it did not tell these attractors apart";
  }
  const Json then = stored_layout(job, stored);
  const Json now = describe_layout(job.layout);
  if (then.at("fields") != now.at("fields")) return "its records have other fields";
  move_cells(sums, then.at("statistics"), now.at("statistics"), 0);
  move_cells(peaks, then.at("statistics"), now.at("statistics"), 1);
  ensemble.tally.grow(job.layout.entry(ensemble.catalog->size()));
  fill_tally(ensemble.tally, sums, peaks);
  if (job.study.sampling.starts > 1) {
    reader(sums, peaks);
    fill_tally(ensemble.by_draw, sums, peaks);
  }
  const bool is_trusted =
      stored.format >= first_with_scales || ensemble.done == 0 || agrees_with_a_sample(job, ensemble);
  return is_trusted ? "" : "it counted the fates or the reversals of this study wrongly";
}

void list_differences(const Json& then, const Json& now, const std::string& key, std::vector<std::string>& found) {
  if (!then.is_object() || !now.is_object() || then.size() * now.size() > 1'000'000) {
    const auto spell = [](const Json& value) {
      return value.is_null() ? "absent" : quote(value.is_string() ? value.get<std::string>() : value.dump());
    };
    // The default of version 0.1.
    if (key == "solver.max_steps" && then == 1'000'000 && now == usual_max_steps) return;
    // The readers of other tools' files add these, and those of older versions did not.
    if ((key == "solver.fates_past_t_end" || key == "exact") && then.is_null()) return;
    // A table and data are known by their checksums, wherever they now lie.
    if (key == "table.csv" || key == "table.ignore" ||
        (key.starts_with("data.") && (then.is_string() || now.is_string()) && !key.ends_with(".interpolate") &&
         !key.ends_with(".outside")))
      return;
    if (then != now && !(key == "table" && then.is_string() && now.is_string()))
      found.push_back(fmt::format("{} was {} and is {}", key, spell(then), spell(now)));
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

Ending ending_named(std::string_view name) { return code_named(ending_names, name); }

Json as_written_now(Json then, const Json& now) {
  for (const char* key : {"/study/solver/atol", "/study/solver/bound"}) {
    const Json::json_pointer place(key);
    if (now.contains(place) && now.at(place) == "auto") then[place] = "auto";
  }
  return then;
}

void require_same_run(const Json& then, const Json& now, const fs::path& folder) {
  std::vector<std::string> differences;
  list_differences(then, now, "", differences);
  if (differences.empty()) return;
  differences.resize(std::min<std::size_t>(differences.size(), 5));
  reject({}, "{} is of another run: {}. Undo that, or start again with --overwrite.", folder.string(),
         fmt::join(differences, "; "));
}

Checkpoint::Checkpoint(fs::path folder, Json run, const kernels::TallyLayout& layout, Ensemble& ensemble,
                       MemberFiles& members)
    : folder_(std::move(folder)), run_(std::move(run)), layout_(layout), ensemble_(ensemble), members_(members) {}

bool Checkpoint::exists_in(const fs::path& folder) { return fs::exists(folder / file_name); }

std::string Checkpoint::backend_in(const fs::path& folder) {
  return exists_in(folder) ? load(folder).header.at("run").value("--backend", "") : "";
}

void Checkpoint::check(const fs::path& folder, const Json& run) {
  const Stored stored = load(folder);
  const Json& then = stored.header.at("run");
  require_same_run(stored.format < first_with_scales ? as_written_now(then, run) : then, run, folder);
}

void Checkpoint::save() {
  const Stopwatch watch;
  Json header = {{"version", SYNBASIN_VERSION}, {"run", run_}, {"done", ensemble_.done}};
  for (const auto& [name, file] : members_.files) {
    file.sync();
    header["files"][name] = {file.written(), file.checksum()};
  }
  header["layout"] = describe_layout(layout_);
  header["lacks_point_spreads"] = ensemble_.lacks_point_spreads;
  header["endings"] = list_names(ending_names);
  header["matches"] = list_names(match_names);
  const Catalog& catalog = *ensemble_.catalog;
  std::vector<int> matches;
  for (const kernels::Entry& entry : catalog.entries) matches.push_back(static_cast<int>(entry.match));
  ByteWriter writer;
  writer.bytes = fmt::format("{}{}\n{}\n", magic, format, header.dump());
  writer(matches, catalog.founders, catalog.first_members);
  write_tally(writer, ensemble_.tally);
  if (ensemble_.by_draw.sums.size() > 0) write_tally(writer, ensemble_.by_draw);
  write_bytes(folder_ / "state.new", writer.bytes + fmt::format("{:016x}", hash_bytes(writer.bytes)));
  fs::rename(folder_ / "state.new", folder_ / file_name);
  File(folder_, O_RDONLY).sync();
  cost_ = watch.seconds();
  since_saved_ = {};
}

void Checkpoint::save_if_due() {
  if (since_saved_.seconds() > std::clamp(200 * cost_, 0.5, 50.0)) save();
}

std::vector<std::string> Checkpoint::restore(const Job& job) {
  const Stored stored = load(folder_);
  Ensemble restored(job);
  restored.done = stored.header.at("done");
  restored.lacks_point_spreads =
      stored.header.value("lacks_point_spreads", restored.done > 0 && job.layout.spread_points > 0);
  std::string fault = changed_since(stored.format, job.study);
  if (fault.empty())
    fault = stored.format > 1 ? read_body(job, stored, restored) : migrate_format_1(job, stored.body, restored);
  if (!fault.empty()) {
    return {
        fmt::format("resuming after 0 members: the checkpoint's {} are run again, since it is of format {}, and {}.",
                    with_commas(restored.done), stored.format, fault)};
  }
  std::vector<std::string> notices{fmt::format("resuming after {} members.", with_commas(restored.done))};
  const Json files = stored.header.value("files", Json::object());
  const auto is_new = [&](const auto& file) { return restored.done > 0 && !files.contains(file.first); };
  if (std::erase_if(members_.files, is_new) > 0)
    notices.emplace_back(
        "the checkpoint's version kept less of a map, so the result lacks that too. A fresh run gives it.");
  for (const auto& facts : files.items()) {
    const auto file = members_.files.find(facts.key());
    if (file != members_.files.end() && !file->second.carry_on(facts.value().at(0), facts.value().at(1)))
      reject_damaged(file->second.path());
  }
  ensemble_ = std::move(restored);
  if (stored.format != format || stored.header.at("version") != SYNBASIN_VERSION) {
    notices.push_back(
        fmt::format("the checkpoint is from version {}, so the last digits may differ from an unbroken run's.",
                    stored.header.at("version").get<std::string>()));
  }
  return notices;
}

}  // namespace synbasin::host
