#include "host/api/run.hpp"

#include "host/api/delivery.hpp"
#include "host/api/mapping.hpp"
#include "host/api/ready.hpp"
#include "host/ensemble/ranks.hpp"
#include "host/fates/basins/multistability.hpp"
#include "host/fates/capture/capture.hpp"
#include "host/figures/fate_style.hpp"
#include "host/figures/maps.hpp"
#include "host/figures/network.hpp"
#include "host/figures/portraits.hpp"
#include "host/report/audit.hpp"
#include "host/report/checkpoint.hpp"
#include "host/report/distributions.hpp"
#include "host/report/fates.hpp"
#include "host/report/map_files.hpp"
#include "host/report/motion.hpp"
#include "host/report/multistability.hpp"
#include "host/report/points.hpp"
#include "host/report/risks.hpp"
#include "host/report/shock.hpp"
#include "host/support/bytes.hpp"
#include "host/support/text.hpp"

namespace synbasin {
namespace host {
namespace {

namespace fs = std::filesystem;

constexpr const char* table_key = "the table's checksum";
constexpr const char* data_key = "the data's checksum";

// All that must be the same for two parts of a run to fit together.
Json identify_run(const Study& study, const Hardware& hardware, const Options& options) {
  Report cited;
  cited.cite(study);
  std::vector<std::string> axes;
  for (const Axis& axis : study.sampling.axes) axes.push_back(axis.name);
  std::vector<std::string> outcomes;
  for (const Input& outcome : study.outcomes) outcomes.push_back(outcome.name);
  const bool by_order = study.sampling.sampler == kernels::Coordinate::sobol;
  return {{"study", cited.json["study"]},
          {"the order of axes, Sobol inputs and outcomes",
           Json::array({axes, by_order ? study.sampling.drawn : std::vector<std::string>(), outcomes})},
          {table_key, study.table_names.empty() ? 0 : hash_bytes(bytes_of(study.sampling.lookups))},
          {data_key, study.data.empty() ? Json() : Json(fmt::to_string(hash_bytes(bytes_of(*study.model.graph.data))))},
          {"--backend", hardware.backend()},
          {"--save-members", options.save_members}};
}

class Run {
 public:
  Run(const Hardware& hardware, const Study& study, const Options& options, OutputFolder* folder, Control& control)
      : hardware_(hardware),
        options_(options),
        folder_(folder),
        identity_(identify_run(study, hardware, options)),
        grid_(MapGrid::of(study, Sweep(study))),
        compiling_(hardware.compile_ahead(study, control)),
        job_(study, control),
        ensemble_(job_) {}

  void integrate(u64 chunk_members) {
    // The job has run pilots of its own, for its homes and its bins.
    const double first_pilots = job_.seconds_in_rounds;
    timing_["compile_seconds"] = preparing_.seconds() - first_pilots;
    const Stopwatch learning;
    learn_captures(job_);
    timing_["pilot_seconds"] = first_pilots + learning.seconds();
    open_files();
    const Stopwatch loading;
    if (compiling_.valid()) compiling_.wait();
    Workers workers = hardware_.workers(job_, options_);
    DriveOptions each;
    each.chunk_members = chunk_members;
    each.is_isolated = isolation_test(job_);
    each.on_failure = [&](const std::string& cause) { notify(options_, cause + " Its work goes to the others."); };
    if (hardware_.mpi) {
      std::ranges::move(make_remote_workers(job_, *hardware_.mpi, version() + identity_.dump(), each.on_failure),
                        std::back_inserter(workers));
    }
    if (!members_->files.empty()) each.on_members = std::bind_front(&MemberFiles::add, &*members_);
    if (job_.study.sampling.starts > 1) {
      each.before_merging = [&](u64 first, u64 count, const double* rows) {
        members_->add_attractors(
            count_attractors(job_, first, count, rows, !options_.save_members.empty(), ensemble_.by_draw));
      };
    }
    if (job_.study.is_plane) each.before_merging = std::bind_front(&MemberFiles::measure, &*members_);
    if (const std::string cost = mapping_ ? mapping_->forecast(hardware_.ranks) : ""; !cost.empty())
      notify(options_, cost);
    if (checkpoint_) each.on_merged = [&] { checkpoint_->save_if_due(); };
    timing_["compile_seconds"] = timing_["compile_seconds"].get<double>() + loading.seconds();
    const double steps_before = steps();
    const Stopwatch watch;
    try {
      if (job_.study.refines) {
        mapping_->refine(workers, each, members_->files.at("entries").path().parent_path());
      } else {
        drive(job_, workers, each, ensemble_);
      }
    } catch (const WorkersLost& failure) {
      if (checkpoint_) checkpoint_->save();
      throw DeviceError(std::string(failure.what()) +
                        (checkpoint_ ? " The work so far is kept: carry on with --resume." : ""));
    }
    timing_["integrate_seconds"] = seconds_ = watch.seconds();
    steps_taken_ = steps() - steps_before;
    if (checkpoint_ && (job_.control.cancelled || seconds_ > 1)) checkpoint_->save();
    if (hardware_.mpi && !job_.control.cancelled) dismiss_ranks(job_.control, *hardware_.mpi);
    integrated_ = ensemble_.done;
    if (job_.study.refines) mapping_->count_points();
  }

  void report(Report& report) {
    try {
      job_.control.check();
      Report whole;
      summarise(whole, true);
      job_.control.check();
      report = std::move(whole);
    } catch (const Stopped&) {
      if (folder_ != nullptr) folder_->unstage();
      summarise(report, false);
    }
  }

 private:
  [[nodiscard]] double steps() const { return static_cast<double>(ensemble_.tally.sums[kernels::TallyLayout::steps]); }

  [[nodiscard]] std::string describe_method() const {
    const u64 stiff = job_.program.shape.remarks > 0 ? ensemble_.tally.count(kernels::TallyLayout::stiff_members) : 0;
    if (stiff == 0) return job_.program.method;
    return fmt::format("{}, and rosenbrock for {} member{} while stiff", job_.program.method, with_commas(stiff),
                       stiff == 1 ? "" : "s");
  }

  void open_files() {
    const bool resuming = folder_ != nullptr && options_.resume && Checkpoint::exists_in(folder_->work_path());
    if (resuming) Checkpoint::check(folder_->work_path(), identity_);
    if (folder_ == nullptr && grid_) scratch_.emplace();
    const fs::path work = folder_ != nullptr ? folder_->open_work(resuming) : (scratch_ ? scratch_->path() : "");
    members_.emplace(job_, grid_, options_.save_members, work);
    if (folder_ != nullptr) checkpoint_.emplace(work, identity_, job_.layout, ensemble_, *members_);
    if (resuming) {
      for (const std::string& notice : checkpoint_->restore(job_)) notify(options_, notice);
    } else if (options_.resume) {
      notify(options_, "there is no checkpoint, so the run starts from the beginning.");
    }
    if (grid_ && members_->files.contains("entries")) mapping_.emplace(job_, *grid_, ensemble_, *members_, examined_);
    if (!members_->files.empty()) check_room(work);
    if (checkpoint_ && !resuming) checkpoint_->save();
  }

  void check_room(const fs::path& work) const {
    const double needed = members_->bytes_to_come();
    const auto free = static_cast<double>(fs::space(work).available);
    if (needed > free)
      reject({}, "the members' files need {:.3g} GB, and the disk has {:.3g} GB free.{}", needed / 1e9, free / 1e9,
             mapping_ && !job_.study.refines
                 ? " A map needs far less with refine = true, and none with map = false, under [analysis]."
                 : "");
    if (!options_.save_members.empty())
      notify(options_, fmt::format("the saved members will take up to {:.3g} {}B.", needed / (needed < 1e9 ? 1e6 : 1e9),
                                   needed < 1e9 ? 'M' : 'G'));
  }

  void summarise(Report& report, bool whole) {
    const Study& study = job_.study;
    report.json["members"] = ensemble_.counted();
    std::vector<Fate> examined = examined_;
    const Stopwatch examining;
    Basins basins = find_basins(job_, ensemble_, examined);
    if (whole) add_exponents(job_, *ensemble_.catalog, examined, basins);
    timing_["examine_seconds"] = examining.seconds();
    const double besides = examining.seconds() + timing_["pilot_seconds"].get<double>();
    report.say("{}: {} member{} in {:.2f} s on {} ({:.3g} steps/s){}\n", study.document.name, with_commas(integrated_),
               integrated_ == 1 ? "" : "s", seconds_, hardware_.describe(), steps_taken_ / seconds_,
               besides < 0.005 ? "" : fmt::format(", and {:.2f} s on its attractors", besides));
    if (!whole) {
      report.json["partial"] = true;
      report.warnings.push_back(
          fmt::format("PARTIAL: stopped after the first {} of {} members, with fates unconfirmed and no audit.{}",
                      with_commas(ensemble_.done), with_commas(study.sampling.members),
                      checkpoint_ ? " Carry on with --resume." : ""));
    }
    const std::string method = describe_method();
    if (study.solver.method == Method::automatic) report.say("Method: {}.", method);
    report.say_findings(study);
    if (study.shock) report_shock(report, job_, ensemble_);
    report_outcomes(report, job_, ensemble_);
    report_fates(report, job_, ensemble_, basins);
    report_points(report, job_, ensemble_);
    if (study.sampling.starts > 1) report_multistability(report, job_, ensemble_);
    report_motion(report, job_, ensemble_, basins, whole);
    report_risks(report, job_, ensemble_, basins);
    report_reversals(report, job_, ensemble_);
    report_bands(report, job_, ensemble_);
    report_final_states(report, job_, ensemble_);
    const bool illustrated = whole && folder_ != nullptr && options_.report;
    if (folder_ != nullptr && options_.report) choose_colours(report, study);
    if (whole && mapping_) {
      const Stopwatch watch;
      const BasinMap map = mapping_->map(basins);
      report_map(report, job_, basins, map, mapping_->effort());
      if (illustrated) add_maps(report, job_, map, *folder_);
      if (folder_ != nullptr) publish_map(job_, map, basins.fates.size(), *folder_);
      timing_["map_seconds"] = watch.seconds();
    }
    if (illustrated) add_portraits(report, job_);
    if (illustrated && study.shock) add_shock_figures(report, *study.shock);
    if (whole && folder_ != nullptr) members_->publish(report, basins.id_of_entry, *folder_);
    if (whole && study.audit) {
      const Stopwatch watch;
      report_audit(report, study, audit(job_, ensemble_, basins));
      timing_["audit_seconds"] = watch.seconds();
    }
    Json& run = report.json["run"] = {{"backend", hardware_.backend()},
                                      {"hardware", hardware_.describe()},
                                      {"method", method},
                                      {"steps", ensemble_.tally.count(kernels::TallyLayout::steps)}};
    run.update(timing_);
    if (!study.table_names.empty()) run["table_checksum"] = identity_.at(table_key).dump();
    if (!study.data.empty()) run["data_checksum"] = identity_.at(data_key);
  }

  const Hardware& hardware_;
  const Options& options_;
  OutputFolder* folder_;
  Json identity_;
  std::optional<MapGrid> grid_;
  Stopwatch preparing_;
  std::future<void> compiling_;
  Job job_;
  Ensemble ensemble_;
  std::optional<ScratchFolder> scratch_;
  std::optional<MemberFiles> members_;
  std::optional<Checkpoint> checkpoint_;
  std::vector<Fate> examined_;
  std::optional<Mapping> mapping_;
  Json timing_;
  u64 integrated_ = 0;
  double seconds_ = 0;
  double steps_taken_ = 0;
};

// A job script may well ask to resume a run that has ended.
std::optional<Result> finished_run(const Json& identity, const Options& options, OutputFolder& folder) {
  if (fs::exists(folder.work_path() / OutputFolder::journal_name))
    reject({}, "{} holds an unfinished search. Choose another folder.", folder.path().string());
  const std::string text = read_bytes(folder.path() / OutputFolder::summary_name).value_or("");
  const Json summary = Json::parse(text, nullptr, false);
  if (!summary.is_object() || summary.contains("partial") || Checkpoint::exists_in(folder.work_path()))
    return std::nullopt;
  if (!summary.contains("fates") || !summary.contains("reversals"))
    reject({}, "{} holds the result of another command. Choose another folder.", folder.path().string());
  require_same_run({{"study", as_written_now(summary, identity).at("study")},
                    {table_key, summary.at("run").value("table_checksum", "0")},
                    {data_key, summary.at("run").value("data_checksum", Json())},
                    {"--save-members", summary.contains("member_columns")}},
                   {{"study", identity.at("study")},
                    {table_key, identity.at(table_key).dump()},
                    {data_key, identity.at(data_key)},
                    {"--save-members", !options.save_members.empty()}},
                   folder.path());
  folder.close_work();
  return Result{text, "The run had already ended.\n", summary.at("warnings"), {}, folder.path(), false};
}

void serve(const Hardware& hardware, const Study& study, const Options& options) {
  Control control;
  supervise(control, options.progress, [&] {
    const std::optional<Study> settled = make_ready(study, control);
    Job job(settled ? *settled : study, control);
    learn_captures(job);
    serve_chunks(
        job, *hardware.mpi, [&] { return hardware.workers(job, options); },
        version() + identify_run(study, hardware, options).dump());
  });
}

}  // namespace

Result run_on(const Hardware& hardware, const Study& study, const Options& options, u64 chunk_members) {
  if (!options.save_members.empty() && options.save_members != "npy" && options.save_members != "csv") {
    reject({}, "members are saved as npy or csv, not {}.", quote(options.save_members));
  }
  if (options.output.empty() && !options.save_members.empty())
    reject({}, "--save-members needs an output folder. Give one with -o.");
  if (study.refines && !options.save_members.empty())
    reject({}, "--save-members needs every member to run, and refine runs few. Choose one.");
  if (!study.lack.empty()) throw InputError(study.lack);
  Delivery delivery(options, &study);
  if (options.resume) {
    if (std::optional<Result> result =
            finished_run(identify_run(study, hardware, options), options, *delivery.folder())) {
      const Control control;
      // The greetings must be taken, or the next run would read them.
      for (int rank = 1; rank < hardware.ranks; ++rank) hardware.mpi->receive(rank, control);
      if (hardware.mpi) dismiss_ranks(control, *hardware.mpi);
      return std::move(*result);
    }
  }
  return delivery.perform([&](Report& report, Control& control) {
    const std::optional<Study> settled = make_ready(study, control);
    Run run(hardware, settled ? *settled : study, options, delivery.folder(), control);
    run.integrate(chunk_members);
    run.report(report);
  });
}

}  // namespace host

Result run(const Study& study, const Options& options) {
  Options chosen = options;
  // A run carries on where it began, whatever would be chosen now.
  if (options.resume && options.backend == Backend::automatic && options.devices.empty()) {
    const std::string begun_on = host::Checkpoint::backend_in(options.output / "checkpoint");
    if (begun_on == "cpu") chosen.backend = Backend::cpu;
    if (begun_on == "cuda") chosen.backend = Backend::cuda;
  }
  const host::Hardware hardware = host::Hardware::suited_to(study.internal(), chosen, {}, options.across_ranks);
  Result result;
  if (hardware.rank > 0) {
    host::serve(hardware, study.internal(), options);
  } else {
    result = host::run_on(hardware, study.internal(), options);
  }
  if (hardware.mpi && !result.partial) hardware.mpi->end_run();
  return result;
}

}  // namespace synbasin
