// The peers' arithmetic: each workload written out by hand, as a CUDA programmer would, with nothing of synbasin's.
// The state is in registers, the parameters are literals, and the compiler may fuse what it likes.
#pragma once

#include <cmath>

#if defined(__CUDACC__)
#define PEER __host__ __device__ __forceinline__
#define PEER_UNROLL _Pragma("unroll")
#else
#define PEER inline
#define PEER_UNROLL
#endif

namespace synbasin::kit {

// One of its four sums is kept running, which saves the registers of three slopes.
template <int N, class Model>
PEER void rk4_step(const Model& model, double h, double (&x)[N]) {
  double slope[N];
  double sum[N];
  double trial[N];
  model.rates(x, sum);
  PEER_UNROLL
  for (int i = 0; i < N; ++i) trial[i] = x[i] + h / 2 * sum[i];
  PEER_UNROLL
  for (int stage = 1; stage <= 2; ++stage) {
    model.rates(trial, slope);
    PEER_UNROLL
    for (int i = 0; i < N; ++i) {
      sum[i] += 2 * slope[i];
      trial[i] = x[i] + (stage == 1 ? h / 2 : h) * slope[i];
    }
  }
  model.rates(trial, slope);
  const double sixth = h * (1.0 / 6);
  PEER_UNROLL
  for (int i = 0; i < N; ++i) x[i] += sixth * (sum[i] + slope[i]);
}

// Each `solve` takes a member's inputs and writes its `results`, of which the state at `t_end` comes first. The effort
// is the number of steps, or else one over the tolerance.
template <int N, class Model>
PEER void solve_in_equal_steps(const Model& model, double t_end, double effort, double (&x)[N], double* results) {
  const int steps = static_cast<int>(effort);
  const double h = t_end / steps;
  for (int step = 0; step < steps; ++step) rk4_step(model, h, x);
  PEER_UNROLL
  for (int i = 0; i < N; ++i) results[i] = x[i];
}

struct Lorenz {
  static constexpr int inputs = 1, results = 3;
  double rho;

  PEER void rates(const double (&x)[3], double (&f)[3]) const {
    f[0] = 10 * (x[1] - x[0]);
    f[1] = x[0] * (rho - x[2]) - x[1];
    f[2] = x[0] * x[1] - 8.0 / 3 * x[2];
  }

  PEER static void solve(const double* in, double effort, double* out) {
    double x[3] = {1, 0, 0};
    solve_in_equal_steps(Lorenz{in[0]}, 1, effort, x, out);
  }
};

// It also notes the first reversal of each ordered pair, along a straight line between two steps.
struct Predation {
  static constexpr int inputs = 4, results = 4 + 12;

  PEER static void rates(const double (&n)[4], double (&f)[4]) {
    f[0] = n[0] * (0.88 - 0.88 / 4.4 * n[0] - 0.45 * n[1] + 1.65 * n[2]);
    f[1] = n[1] * (0.48 - 0.48 / 1.6 * n[1] + 0.18 * n[0] + 0.72 * n[3]);
    f[2] = n[2] * (2.1 - 2.1 / 3.5 * n[2] - 0.22 * n[3]);
    f[3] = n[3] * (1.4 - 1.4 * n[3] + 0.33 * n[2]);
  }

  template <class Visit>
  PEER static void each_pair(Visit visit) {
    visit(0, 0, 1), visit(1, 0, 2), visit(2, 0, 3), visit(3, 1, 2), visit(4, 1, 3), visit(5, 2, 3);
  }

  PEER static unsigned order_of(const double (&n)[4]) {
    unsigned order = 0;
    each_pair([&](int pair, int i, int j) { order |= n[i] < n[j] ? 1U << pair : 0; });
    return order;
  }

  PEER static void solve(const double* in, double effort, double* out) {
    double n[4] = {in[0], in[1], in[2], in[3]};
    const int steps = static_cast<int>(effort);
    const double h = 10.0 / steps;
    unsigned order = order_of(n);
    unsigned noted = 0;
    for (int step = 0; step < steps; ++step) {
      const double before[4] = {n[0], n[1], n[2], n[3]};
      rk4_step(Predation{}, h, n);
      const unsigned changed = order ^ order_of(n);
      if (changed == 0) continue;
      each_pair([&](int pair, int i, int j) {
        const unsigned ordered = 2 * pair + (order >> pair & 1);
        if ((changed >> pair & 1) == 0 || (noted >> ordered & 1) != 0) return;
        noted |= 1U << ordered;
        out[4 + ordered] = h * (step + (before[i] - before[j]) / (before[i] - before[j] - n[i] + n[j]));
      });
      order ^= changed;
    }
    PEER_UNROLL
    for (int i = 0; i < 4; ++i) out[i] = n[i];
  }
};

struct Bistable {
  static constexpr int inputs = 4, results = 4;

  PEER static void rates(const double (&x)[4], double (&f)[4]) {
    const double eaten = 0.6 * x[0] * x[1] / (0.25 + x[0]);
    f[0] = x[0] * (1 - x[0] + x[2]) - eaten;
    f[1] = 0.5 * eaten - x[1] * (0.1 + 0.05 * x[1]);
    f[2] = x[2] * (2 - 0.6 * x[2] - x[3]);
    f[3] = x[3] * (2 - 0.6 * x[3] - 0.8 * x[2]);
  }

  PEER static void solve(const double* in, double effort, double* out) {
    double x[4] = {in[0], in[1], in[2], in[3]};
    solve_in_equal_steps(Bistable{}, 100, effort, x, out);
  }
};

// By the pair of Dormand and Prince (1980). The step is chosen in single precision, which is all that it needs.
struct Pendulum {
  static constexpr int inputs = 2, results = 2;

  struct State {
    double theta;
    double v;

    PEER State operator+(const State& other) const { return {theta + other.theta, v + other.v}; }
    PEER State operator*(double weight) const { return {theta * weight, v * weight}; }
  };

  PEER static State rates(const State& x) { return {x.v, 0.5 - 0.1 * x.v - sin(x.theta)}; }

  PEER static void solve(const double* in, double effort, double* out) {
    State x{in[0], in[1]};
    State a = rates(x);
    for (double left = 100, h = 0.01; left > 0;) {
      h = fmin(h, left);
      const State b = rates(x + a * (h / 5));
      const State c = rates(x + (a * (3.0 / 40) + b * (9.0 / 40)) * h);
      const State d = rates(x + (a * (44.0 / 45) + b * (-56.0 / 15) + c * (32.0 / 9)) * h);
      const State e =
          rates(x + (a * (19372.0 / 6561) + b * (-25360.0 / 2187) + c * (64448.0 / 6561) + d * (-212.0 / 729)) * h);
      const State f = rates(x + (a * (9017.0 / 3168) + b * (-355.0 / 33) + c * (46732.0 / 5247) + d * (49.0 / 176) +
                                 e * (-5103.0 / 18656)) *
                                    h);
      const State next =
          x + (a * (35.0 / 384) + c * (500.0 / 1113) + d * (125.0 / 192) + e * (-2187.0 / 6784) + f * (11.0 / 84)) * h;
      const State g = rates(next);
      const State gap = (a * (71.0 / 57600) + c * (-71.0 / 16695) + d * (71.0 / 1920) + e * (-17253.0 / 339200) +
                         f * (22.0 / 525) + g * (-1.0 / 40)) *
                        (h * effort);
      const auto squared_error = static_cast<float>(gap.theta * gap.theta + gap.v * gap.v);
      if (squared_error < 1) {
        left -= h;
        x = next;
        a = g;
      }
      h *= fminf(fmaxf(0.9F * exp2f(-0.1F * log2f(squared_error)), 0.2F), 5.0F);
    }
    out[0] = x.theta;
    out[1] = x.v;
  }
};

// An arc of the ring, which is the whole of it on a CPU. `neighbours` gives a value of the next arc, or of the one
// before.
template <int Nodes, class Neighbours>
struct RingArc {
  Neighbours neighbours;

  // One sine serves both ends of a line.
  PEER void rates(const double (&x)[2 * Nodes], double (&f)[2 * Nodes]) const {
    const double last_flow = sin(neighbours.next(x[0]) - x[Nodes - 1]);
    double inflow = neighbours.previous(last_flow);
    PEER_UNROLL
    for (int i = 0; i < Nodes; ++i) {
      const double outflow = i + 1 < Nodes ? sin(x[(i + 1) % Nodes] - x[i]) : last_flow;
      f[i] = x[Nodes + i];
      f[Nodes + i] = 9 * (outflow - inflow) - 0.1 * x[Nodes + i];
      inflow = outflow;
    }
  }

  PEER void solve(double kick, int first_node, double effort, double (&ends)[2 * Nodes]) const {
    double x[2 * Nodes] = {};
    PEER_UNROLL
    for (int i = 0; i < Nodes; ++i) x[i] = kick * sin(first_node + i + 1.0);
    solve_in_equal_steps(*this, 5, effort, x, ends);
  }
};

struct Ring {
  static constexpr int nodes = 200, inputs = 1, results = 2 * nodes;

  struct Closed {
    PEER static double next(double value) { return value; }
    PEER static double previous(double value) { return value; }
  };
};

}  // namespace synbasin::kit
