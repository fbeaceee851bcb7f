// Runs a table of members and returns their records. Every search and every check that needs more members than the
// study's own run asks for them here.
#pragma once

#include "host/ensemble/job.hpp"

namespace synbasin::host {

// A member that is made up.
struct Probe {
  Numbers coordinates;
  Numbers state;    // none, to set out from its own start as the study's members do
  double time = 0;  // at which it had that state
  Numbers aim;      // the section and the point of a cycle that it is expected on, as a record has them; or none

  // From the start of one of the study's members.
  static Probe without_noise(const Study& study, u64 member);

  // From the point that a record has on its attractor.
  static Probe on_attractor(const kernels::ConstRecord& record, const Numbers& coordinates);
};

// Many of those in one array, as the kernel reads them.
class ProbeTable {
 public:
  explicit ProbeTable(const Job& job)
      : variables_(job.program.shape.variables),
        width_(kernels::ProbeView<double>::size(variables_, static_cast<int>(job.program.coordinates.size()))) {}

  // New ones set out from their own starts.
  void resize(std::size_t count) { numbers_.resize(count * width_, kernels::not_a_number()); }
  [[nodiscard]] std::size_t size() const { return numbers_.size() / width_; }
  kernels::ProbeView<double> operator[](std::size_t k) { return {&numbers_[k * width_], variables_}; }
  [[nodiscard]] const Numbers& numbers() const { return numbers_; }

 private:
  int variables_;
  std::size_t width_;
  Numbers numbers_;
};

// How the members of a round are run. By default each stops once its fate is certain, and reaches that alone.
struct Round {
  explicit Round(const Job& job) : solver(job.study.solver) {}
  // Exactly as in the study's own run.
  static Round as_run(const Job& job);
  // With no detectors.
  static Round plain(const Job& job, double duration);

  Solver solver;
  bool judges = true;
  bool stops_early = true;
  bool follows = false;   // its attractor to the central parameters
  bool captures = false;  // by the study's regions and shared homes, and with its limit on steps
  Numbers region;         // one to try, in place of those
  double least_age = 0;   // these three are as in kernels::Plan
  bool times_settling = false;
  kernels::Steering steering;
  bool stays_on_cpu = false;
  double* dynkin = nullptr;                 // see kernels::Plan. The round must stay on the CPU
  const kernels::Tracer* tracer = nullptr;  // for a single member
};

struct Records {
  [[nodiscard]] std::size_t size() const { return rows.size() / shape.size(); }
  [[nodiscard]] kernels::ConstRecord operator[](std::size_t k) const { return {&rows[k * shape.size()], shape}; }

  Numbers rows;
  kernels::RecordShape shape;
};

// A round that is worth the job's GPU runs there, and any other on the CPU's threads.
Records evaluate(const Job& job, const Round& round, std::span<const Probe> probes);
Records evaluate(const Job& job, const Round& round, const ProbeTable& probes);
Records evaluate(const Job& job, const Round& round, const std::vector<u64>& members);

// Calls `step` with the dense output of each step of one probe, in the frame of Model::to_frame: its time from the
// start, its length, and each variable's polynomial of `terms` terms in the share of the step.
using StepVisitor = std::function<void(double t, double h, std::span<const double> coefficients, int terms)>;
Records follow_path(const Job& job, Round round, const Probe& probe, const StepVisitor& step);

double polynomial_at(std::span<const double> terms, double s);

}  // namespace synbasin::host
