// The public C++ interface, as it stands. python/synbasin makes it pleasant.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/function.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include "synbasin/synbasin.hpp"

namespace {

namespace nb = nanobind;
using namespace synbasin;

using Array = nb::ndarray<const double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Columns = std::vector<std::pair<std::string, std::variant<Array, std::vector<std::string>>>>;
using Watcher = std::function<void(std::uint64_t, std::uint64_t)>;

template <auto Read>
Study read_study(const std::string& source, const std::vector<std::string>& overrides, const Columns& columns) {
  std::optional<Table> table;
  if (!columns.empty()) {
    table.emplace();
    for (const auto& [name, values] : columns) {
      if (const Array* numbers = std::get_if<0>(&values)) {
        table->columns.push_back({name, std::vector(numbers->data(), numbers->data() + numbers->size())});
      } else {
        table->columns.push_back({name, std::get<1>(values)});
      }
    }
  }
  const nb::gil_scoped_release release;
  return Read(source, overrides, table);
}

nb::dict tables_of(const Result& result) {
  nb::dict tables;
  for (const Table& table : result.tables) {
    const nb::dict columns;
    for (const Column& column : table.columns) {
      const auto* numbers = std::get_if<0>(&column.values);
      columns[column.name.c_str()] = numbers != nullptr ? nb::bytes(numbers->data(), numbers->size() * sizeof(double))
                                                        : nb::cast(std::get<1>(column.values));
    }
    tables[table.name.c_str()] = columns;
  }
  return tables;
}

// Runs without the GIL, which it takes ten times a second to show progress and to look for Ctrl-C.
// An exception waits until the run has stopped in good order, and so has left its checkpoint.
template <auto Command, class... Arguments>
Result perform(const Study& study, const Arguments&... arguments, Options options, const Watcher& watch) {
  std::exception_ptr interruption;
  options.progress = [&](std::uint64_t done, std::uint64_t total) {
    const nb::gil_scoped_acquire acquire;
    try {
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
      if (!interruption) watch(done, total);
    } catch (const nb::python_error&) {
      interruption = std::current_exception();
    }
    return !interruption;
  };
  Result result;
  try {
    const nb::gil_scoped_release release;
    result = Command(study, arguments..., options);
  } catch (const Stopped&) {
    if (!interruption) throw;
  }
  if (interruption) std::rethrow_exception(interruption);
  return result;
}

}  // namespace

// NOLINTNEXTLINE(performance-unnecessary-value-param): the macro declares the parameter.
NB_MODULE(_core, module) {
  const nb::exception<InputError> input_error(module, "InputError", PyExc_ValueError);
  const nb::class_<Study> study(module, "Study");
  nb::enum_<Backend>(module, "Backend")
      .value("auto", Backend::automatic)
      .value("cpu", Backend::cpu)
      .value("cuda", Backend::cuda);
  nb::class_<Options>(module, "Options")
      .def(nb::init<>())
      .def_rw("backend", &Options::backend)
      .def_rw("threads", &Options::threads)
      .def_rw("devices", &Options::devices)
      .def_rw("output", &Options::output)
      .def_rw("overwrite", &Options::overwrite)
      .def_rw("report", &Options::report)
      .def_rw("resume", &Options::resume)
      .def_rw("save_members", &Options::save_members)
      .def_rw("notice", &Options::notice);
  nb::class_<Result>(module, "Result")
      .def_ro("json", &Result::json)
      .def_ro("text", &Result::text)
      .def_ro("warnings", &Result::warnings)
      .def("tables", tables_of);
  module.def("version", version);
  module.def("load", read_study<&Study::load>);
  module.def("parse", read_study<&Study::parse>);
  module.def("run", perform<run>);
  module.def("trace", perform<trace, std::uint64_t>);
  module.def("equilibria", perform<equilibria, bool>);
  module.def("thresholds", perform<thresholds, std::string, double, double>);
  module.def("thresholds_with_cycles", perform<thresholds_with_cycles, std::string, double, double>);
  module.def("atlas", perform<atlas, std::vector<std::string>>);
  module.def("sensitivity", perform<sensitivity, std::string>);
  module.def("critical", perform<critical, std::string, double, double, std::string>);
  module.def("resilience", perform<resilience, std::vector<std::string>, std::map<std::string, double>>);
  module.def("risk", perform<risk, std::string>);
}
