// The only file that includes CLI11.
#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <charconv>

#include "host/cli/invocation.hpp"

namespace {

using synbasin::Study;

constexpr int failed = 1;
constexpr int bad_input = 2;

class CommandLine {
 public:
  CommandLine() {
    app_.set_version_flag("--version", synbasin::version());
    app_.require_subcommand(0, 1);
    app_.footer(
        "Examples:\n  synbasin run configs/studies/bistable.toml\n  synbasin trace host-predation --set initial.N1=3");

    CLI::App* running = with_hardware(on_study("run", "Integrate every member: basins and reversal times",
                                               [&](const Study& study) { return run(study, call_.options); }));
    running->add_flag("--resume", call_.options.resume, "Carry on from the checkpoint in the output folder");
    running->add_flag("--save-members{npy}", call_.options.save_members,
                      "Save each member, as .npy files or with =csv as a table");
    on_study("trace", "Follow one member: its time series and every reversal",
             [&](const Study& study) { return trace(study, member_, call_.options); })
        ->add_option("--member", member_, "Its number, from 0")
        ->check(CLI::NonNegativeNumber.description(""));
    on_study("equilibria", "List the equilibria, their stability, and a global certificate", [&](const Study& study) {
      return equilibria(study, infeasible_, call_.options);
    })->add_flag("--infeasible", infeasible_, "Also list the states with a negative species");
    on_study("thresholds", "Find where the set of stable equilibria changes",
             [&](const Study& study) { return vary(study); })
        ->add_option("--vary", subject_, "A parameter and its range: u1=0.05:1")
        ->required()
        ->type_name("NAME=FROM:TO");
    with_hardware(on_study("atlas", "Reversals in the 576 orderings of four starts and four rates",
                           [&](const Study& study) { return atlas(study, rates_, call_.options); }))
        ->add_option("--rates", rates_, "The four growth rates; by default a1,a2,a3,a4")
        ->delimiter(',')
        ->allow_extra_args(false);
    with_hardware(on_study("sensitivity", "Sobol indices: which random inputs matter",
                           [&](const Study& study) { return sensitivity(study, subject_, call_.options); }))
        ->add_option("--of", subject_, "An outcome's name, fate:ID, fate:KIND or reversal:x,y")
        ->required()
        ->type_name("OUTPUT");
    command("models", "List the built-in models, or print one", [&] {
      call_.list_models();
    })->add_option("NAME", call_.source);
    command("doctor", "Check the compiler, the kernel cache and the GPUs", [&] {
      const synbasin::Result result = synbasin::doctor();
      call_.show(result);
      status_ = result.warnings.empty() ? 0 : failed;
    });
  }

  int execute(int count, char** words) {
    try {
      app_.parse(count, words);
    } catch (const CLI::ParseError& error) {
      return app_.exit(error) == 0 ? 0 : bad_input;
    }
    if (!app_.get_subcommands().empty()) return status_;
    fmt::print(stderr, "{}", app_.help());
    return bad_input;
  }

 private:
  [[nodiscard]] synbasin::Result vary(const Study& study) const {
    const std::size_t equals = subject_.find('=');
    const std::size_t colon = subject_.find(':', equals);
    const auto number = [&](std::size_t from, std::size_t to) {
      double value = 0;
      if (colon != std::string::npos && std::from_chars(&subject_[from], &subject_[to], value).ptr == &subject_[to] &&
          to > from)
        return value;
      throw synbasin::InputError("--vary: write a parameter and its range, such as u1=0.05:1.");
    };
    const double first = number(equals + 1, colon);
    return thresholds(study, subject_.substr(0, equals), first, number(colon + 1, subject_.size()), call_.options);
  }

  CLI::App* command(const std::string& verb, const std::string& about, const std::function<void()>& action) {
    CLI::App* command = app_.add_subcommand(verb, about)->callback(action);
    command->add_flag("--json", call_.json, "Print one JSON document, and save only with -o");
    return command;
  }

  CLI::App* on_study(const std::string& verb, const std::string& about,
                     const std::function<synbasin::Result(const Study&)>& action) {
    CLI::App* app = command(verb, about, [this, verb, action] { call_.perform(verb, action); });
    app->add_option("STUDY", call_.source, "A study file, or the name of a built-in model")->required();
    app->add_option("--set", call_.overrides, "Override a setting: parameters.u1=0.7")
        ->allow_extra_args(false)
        ->type_name("KEY=VALUE");
    app->add_option("-o,--output", call_.options.output, "The folder to save in; by default a new one under results/")
        ->type_name("DIR");
    app->add_flag("--overwrite", call_.options.overwrite, "Replace a result that is already there");
    app->add_flag("!--no-report", call_.options.report, "Skip report.html and the figures");
    return app;
  }

  CLI::App* with_hardware(CLI::App* app) {
    static const std::map<std::string, synbasin::Backend> backends{
        {"auto", synbasin::Backend::automatic}, {"cpu", synbasin::Backend::cpu}, {"cuda", synbasin::Backend::cuda}};
    app->add_option_function<std::string>(
           "--backend", [&](const std::string& name) { call_.options.backend = backends.at(name); },
           "auto takes a GPU if there is one")
        ->check(CLI::IsMember(backends));
    app->add_option("--devices", call_.options.devices, "The GPUs to use, such as 0,1; by default the first")
        ->delimiter(',')
        ->allow_extra_args(false);
    app->add_option("--threads", call_.options.threads, "CPU threads; by default one for each core");
    return app;
  }

  CLI::App app_{"Basins of attraction and reversal times of ODE ensembles.", "synbasin"};
  synbasin::cli::Invocation call_;
  std::uint64_t member_ = 0;
  bool infeasible_ = false;
  std::string subject_;
  std::vector<std::string> rates_;
  int status_ = 0;
};

}  // namespace

int main(int count, char** words) {
  try {
    return CommandLine().execute(count, words);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "error: %s\n", error.what());
    return dynamic_cast<const synbasin::InputError*>(&error) != nullptr ? bad_input : failed;
  }
}
