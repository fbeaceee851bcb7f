// The only file that includes CLI11.
#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <charconv>

#include "host/cli/invocation.hpp"

namespace {

using synbasin::Study;

constexpr int failed = 1;
constexpr int bad_input = 2;

// The examples of one command, or the first of each.
std::string footer_for(const std::string& verb) {
  std::string text = "Examples:";
  std::string_view last;
  for (const std::string_view example :
       {"new study.toml", "run study.toml", "run study.toml --set parameters.r=2 --set samples=1e6 -o results/faster",
        "run study.toml -o results/long --resume", "trace host-predation --set initial.N1=3",
        "trace study.toml --member 42", "equilibria host-mutualism --infeasible",
        "thresholds host-competition --vary u1=0.05:1", "atlas host-mutualism --set 'linearise_at=[]'",
        "sensitivity study.toml --of fate:0", "critical study.toml --vary r=0:3",
        "critical study.toml --vary r=0:3 --of 'ever(x > 2)'", "resilience study.toml",
        "resilience study.toml --along x,y --scale x=10", "risk study.toml --of 'path_max(x) > 5'",
        "bench --seconds 10", "models host-competition", "models cell.xml", "doctor"}) {
    const std::string_view name = example.substr(0, example.find(' '));
    if (name == verb || (verb.empty() && name != last)) text += fmt::format("\n  synbasin {}", example);
    last = name;
  }
  return text;
}

class CommandLine {
 public:
  CommandLine() {
    app_.set_version_flag("--version", synbasin::version());
    app_.require_subcommand(0, 1);
    app_.footer(footer_for(""));

    CLI::App* running = with_hardware(on_study("run", "Integrate every member: basins and reversal times",
                                               [&](const Study& study) { return run(study, call_.options); }));
    with_resume(running);
    running->add_flag("--save-members{npy}", call_.options.save_members,
                      "Save each member, as .npy files or with =csv as a table");
    on_study("trace", "Follow one member: its time series and every reversal",
             [&](const Study& study) { return trace(study, member_, call_.options); })
        ->add_option("--member", member_, "Its number, from 0")
        ->check([](const std::string& text) { return text.starts_with('-') ? "members are numbered from 0." : ""; });
    on_study("equilibria", "List the equilibria, their stability, and a global certificate", [&](const Study& study) {
      return equilibria(study, infeasible_, call_.options);
    })->add_flag("--infeasible", infeasible_, "Also list the states with a negative species");
    CLI::App* varying =
        on_study("thresholds", "Find where the set of stable equilibria changes", [&](const Study& study) {
          const auto [name, first, last] = read_range();
          return (with_cycles_ ? synbasin::thresholds_with_cycles : synbasin::thresholds)(study, name, first, last,
                                                                                          call_.options);
        });
    varying->add_option("--vary", subject_, "A parameter and its range: u1=0.05:1")
        ->required()
        ->type_name("NAME=FROM:TO");
    varying->add_flag("--cycles", with_cycles_, "Also follow the stable cycles, to their folds, doublings and tori");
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
    add_searches();
    with_hardware(
        with_output(command(
            "bench", "Measure this machine",
            [&] { call_.perform("bench", "bench", [&] { return synbasin::bench(seconds_, call_.options); }); })))
        ->add_option("--seconds", seconds_, "The longest single run: ensembles grow to 2^24 members or to this")
        ->capture_default_str();
    command("new", "Write a commented study to start from", [&] {
      call_.write_example();
    })->add_option("FILE", call_.source, "By default study.toml");
    command("models", "List the built-in models; print one, or an SBML or XPPAUT file, as a study", [&] {
      call_.list_models();
    })->add_option("NAME", call_.source);
    const auto examine = [&] {
      const synbasin::Result result = synbasin::doctor(call_.options);
      call_.show(result);
      status_ = result.warnings.empty() ? 0 : failed;
    };
    with_backend(command("doctor", "Check the compiler, the kernel cache and the GPUs", examine),
                 "With cuda, the lack of a GPU is a fault");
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
  void add_searches() {
    CLI::App* critical_app = with_search(on_study(
        "critical", "For each member, the value of an input at which its fate changes", [&](const Study& study) {
          const auto [name, first, last] = read_range();
          return critical(study, name, first, last, condition_, call_.options);
        }));
    critical_app->add_option("--vary", subject_, "A parameter or a start, and its range: r=0:3")
        ->required()
        ->type_name("NAME=FROM:TO");
    critical_app->add_option("--of", condition_, "In place of the fate: a comparison, or an outcome that is one")
        ->type_name("CONDITION");

    CLI::App* resilience_app = with_search(
        on_study("resilience", "For each attractor, the smallest shock that leaves its basin",
                 [&](const Study& study) { return resilience(study, along_, read_scales(), call_.options); }));
    resilience_app->add_option("--along", along_, "The variables to shock; by default all")
        ->delimiter(',')
        ->allow_extra_args(false);
    resilience_app->add_option("--scale", scales_, "What counts as a shock of size 1 in a variable: x=10")
        ->delimiter(',')
        ->allow_extra_args(false)
        ->type_name("NAME=SIZE");

    with_search(on_study("risk", "The probability of a condition, however small",
                         [&](const Study& study) { return risk(study, condition_, call_.options); }))
        ->add_option("--of", condition_, "A comparison, or an outcome that is one")
        ->required()
        ->type_name("CONDITION");
  }

  static double read_number(std::string_view text, const char* complaint) {
    double value = 0;
    if (text.empty() || std::from_chars(text.begin(), text.end(), value).ptr != text.end())
      throw synbasin::InputError(complaint);
    return value;
  }

  [[nodiscard]] std::tuple<std::string, double, double> read_range() const {
    constexpr const char* complaint = "--vary: write a parameter and its range, such as u1=0.05:1.";
    const std::size_t equals = subject_.find('=');
    const std::size_t colon = subject_.find(':', equals);
    if (colon == std::string::npos) throw synbasin::InputError(complaint);
    return {subject_.substr(0, equals), read_number(subject_.substr(equals + 1, colon - equals - 1), complaint),
            read_number(subject_.substr(colon + 1), complaint)};
  }

  [[nodiscard]] std::map<std::string, double> read_scales() const {
    std::map<std::string, double> scales;
    for (const std::string& text : scales_)
      scales[text.substr(0, text.find('='))] =
          read_number(text.substr(text.find('=') + 1), "--scale: write a variable and its size, such as x=10.");
    return scales;
  }

  CLI::App* command(const std::string& verb, const std::string& about, const std::function<void()>& action) {
    CLI::App* command = app_.add_subcommand(verb, about)->callback(action)->footer(footer_for(verb));
    command->add_flag("--json", call_.json, "Print one JSON document, and save only with -o");
    return command;
  }

  CLI::App* on_study(const std::string& verb, const std::string& about,
                     const std::function<synbasin::Result(const Study&)>& action) {
    CLI::App* app = command(verb, about, [this, verb, action] { call_.perform(verb, action); });
    app->add_option("STUDY", call_.source, "A study, SBML or XPPAUT file, or the name of a built-in model")->required();
    app->add_option("--set", call_.overrides, "Override a setting: parameters.u1=0.7")
        ->allow_extra_args(false)
        ->type_name("KEY=VALUE");
    return with_output(app);
  }

  CLI::App* with_output(CLI::App* app) {
    app->add_option("-o,--output", call_.options.output, "The folder to save in; by default a new one under results/")
        ->type_name("DIR");
    app->add_flag("--overwrite", call_.options.overwrite, "Replace a result that is already there");
    app->add_flag("!--no-report", call_.options.report, "Skip report.html and the figures");
    return app;
  }

  CLI::App* with_backend(CLI::App* app, const std::string& about) {
    static const std::map<std::string, synbasin::Backend> backends{
        {"auto", synbasin::Backend::automatic}, {"cpu", synbasin::Backend::cpu}, {"cuda", synbasin::Backend::cuda}};
    app->add_option_function<std::string>(
           "--backend", [&](const std::string& name) { call_.options.backend = backends.at(name); }, about)
        ->check(CLI::IsMember(backends));
    return app;
  }

  CLI::App* with_resume(CLI::App* app) {
    app->add_flag("--resume", call_.options.resume, "Carry on from the checkpoint in the output folder");
    return app;
  }

  CLI::App* with_search(CLI::App* app) { return with_resume(with_hardware(app)); }

  CLI::App* with_hardware(CLI::App* app) {
    with_backend(app, "auto takes a GPU if that should be faster");
    app->add_option("--devices", call_.options.devices, "The GPUs to use, such as 0,1; by default the first")
        ->delimiter(',')
        ->allow_extra_args(false);
    app->add_option("--threads", call_.options.threads, "CPU threads; by default one for each core");
    return app;
  }

  CLI::App app_{"Basins of attraction and reversal times of ODE ensembles.", "synbasin"};
  synbasin::cli::Invocation call_;
  std::uint64_t member_ = 0;
  double seconds_ = 2;
  bool infeasible_ = false;
  bool with_cycles_ = false;
  std::string subject_;
  std::string condition_;
  std::vector<std::string> rates_;
  std::vector<std::string> along_;
  std::vector<std::string> scales_;
  int status_ = 0;
};

}  // namespace

int main(int count, char** words) {
  try {
    return CommandLine().execute(count, words);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "error: %s\n", error.what());
    // An orderly exit would wait for a compilation that was given up.
    if (dynamic_cast<const synbasin::Stopped*>(&error) != nullptr) std::_Exit(failed);
    return dynamic_cast<const synbasin::InputError*>(&error) != nullptr ? bad_input : failed;
  }
}
