// synbasin beside SUNDIALS CVODE on two stiff sweeps. CVODE has BDF, the exact Jacobian, and its memory used again.
#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>

#include <algorithm>

#include "bench/precision/work_precision.hpp"

namespace {

struct Robertson {
  static constexpr std::array<double, 3> start{1, 0, 0};
  static constexpr double t_end = 1e5;

  static void rates(double k, const double* y, double* f) {
    f[0] = -k * y[0] + 1e4 * y[1] * y[2];
    f[2] = 3e7 * y[1] * y[1];
    f[1] = -f[0] - f[2];
  }

  // By columns.
  static std::array<double, 9> jacobian(double k, const double* y) {
    return {-k, k, 0, 1e4 * y[2], -1e4 * y[2] - 6e7 * y[1], 6e7 * y[1], 1e4 * y[1], -1e4 * y[1], 0};
  }
};

struct Hires {
  static constexpr std::array<double, 8> start{1, 0, 0, 0, 0, 0, 0, 0.0057};
  static constexpr double t_end = 321.8122;

  static void rates(double k, const double* y, double* f) {
    f[0] = -1.71 * y[0] + 0.43 * y[1] + 8.32 * y[2] + 0.0007;
    f[1] = 1.71 * y[0] - 8.75 * y[1];
    f[2] = -10.03 * y[2] + 0.43 * y[3] + 0.035 * y[4];
    f[3] = 8.32 * y[1] + 1.71 * y[2] - 1.12 * y[3];
    f[4] = -1.745 * y[4] + 0.43 * y[5] + 0.43 * y[6];
    f[5] = -k * y[5] * y[7] + 0.69 * y[3] + 1.71 * y[4] - 0.43 * y[5] + 0.69 * y[6];
    f[6] = k * y[5] * y[7] - 1.81 * y[6];
    f[7] = -f[6];
  }

  static std::array<double, 64> jacobian(double k, const double* y) {
    const double a = k * y[7];
    const double b = k * y[5];
    // clang-format off
    return {-1.71, 1.71, 0, 0, 0, 0, 0, 0,
            0.43, -8.75, 0, 8.32, 0, 0, 0, 0,
            8.32, 0, -10.03, 1.71, 0, 0, 0, 0,
            0, 0, 0.43, -1.12, 0, 0.69, 0, 0,
            0, 0, 0.035, 0, -1.745, 1.71, 0, 0,
            0, 0, 0, 0, 0.43, -a - 0.43, a, -a,
            0, 0, 0, 0, 0.43, 0.69, -1.81, 1.81,
            0, 0, 0, 0, 0, -b, b, -b};
    // clang-format on
  }
};

template <class Problem>
std::vector<bench::State> run_cvode(const bench::Sweep& sweep, int members, double tolerance) {
  constexpr int n = Problem::start.size();
  SUNContext context = nullptr;
  SUNContext_Create(SUN_COMM_NULL, &context);
  N_Vector y = N_VNew_Serial(n, context);
  N_VEnableFusedOps_Serial(y, SUNTRUE);
  SUNMatrix matrix = SUNDenseMatrix(n, n, context);
  SUNLinearSolver solver = SUNLinSol_Dense(y, matrix, context);
  void* cvode = CVodeCreate(CV_BDF, context);
  double parameter = 0;
  CVodeInit(
      cvode,
      [](double, N_Vector at, N_Vector slope, void* k) {
        Problem::rates(*static_cast<double*>(k), NV_DATA_S(at), NV_DATA_S(slope));
        return 0;
      },
      0, y);
  CVodeSetUserData(cvode, &parameter);
  CVodeSetLinearSolver(cvode, solver, matrix);
  CVodeSetJacFn(cvode, [](double, N_Vector at, N_Vector, SUNMatrix into, void* k, N_Vector, N_Vector, N_Vector) {
    std::ranges::copy(Problem::jacobian(*static_cast<double*>(k), NV_DATA_S(at)), SM_DATA_D(into));
    return 0;
  });
  CVodeSStolerances(cvode, tolerance, tolerance * sweep.absolute);
  CVodeSetMaxNumSteps(cvode, 1'000'000);
  std::vector<bench::State> ends;
  for (int member = 0; member < members; ++member) {
    parameter = sweep.value(member, members);
    std::ranges::copy(Problem::start, NV_DATA_S(y));
    CVodeReInit(cvode, 0, y);
    double reached = 0;
    if (CVode(cvode, Problem::t_end, y, &reached, CV_NORMAL) < 0) N_VConst(HUGE_VAL, y);
    ends.emplace_back(NV_DATA_S(y), NV_DATA_S(y) + n);
  }
  CVodeFree(&cvode);
  SUNLinSolFree(solver);
  SUNMatDestroy(matrix);
  N_VDestroy(y);
  SUNContext_Free(&context);
  return ends;
}

template <class Problem>
void compare_on(const bench::Sweep& sweep) {
  const bench::Solver cvode =
      bench::timed([&](int members, double tolerance) { return run_cvode<Problem>(sweep, members, tolerance); });
  compare(sweep, {{"auto", ours(sweep, "auto")}, {"rosenbrock", ours(sweep, "rosenbrock")}, {"CVODE", cvode}},
          cvode.ends(bench::checked_members, 1e-14), {1e-4, 1e-6, 1e-8});
}

}  // namespace

int main() try {
  compare_on<Robertson>({"robertson", "k", 0.02, 0.06, 1e-6});
  compare_on<Hires>({"hires", "k", 200, 300, 1e-4});
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
