// Kicks nodes of a power grid one at a time, with Boost.odeint, as the public data sets of basin stability were made.
//
// network_peer NODES LINES KICKS    prints the seconds of a kick
#include <algorithm>
#include <boost/numeric/odeint.hpp>
#include <chrono>
#include <fstream>
#include <iostream>
#include <map>
#include <numbers>
#include <random>

namespace {

using State = std::vector<double>;  // all angles, then all frequencies

// The first two cells of each row under the headings.
std::vector<std::pair<std::string, std::string>> read_two_columns(const char* path) {
  std::ifstream file(path);
  std::vector<std::pair<std::string, std::string>> rows;
  std::string line;
  for (std::getline(file, line); std::getline(file, line);) {
    const std::size_t comma = line.find(',');
    rows.emplace_back(line.substr(0, comma), line.substr(comma + 1, line.find_first_of(",\r", comma + 1) - comma - 1));
  }
  return rows;
}

struct Grid {
  std::vector<double> powers;
  std::vector<std::pair<std::size_t, std::size_t>> lines;

  // One sine serves both ends of a line.
  void operator()(const State& x, State& rates, double /*t*/) const {
    const std::size_t n = powers.size();
    for (std::size_t i = 0; i < n; ++i) {
      rates[i] = x[n + i];
      rates[n + i] = powers[i] - 0.1 * x[n + i];
    }
    for (const auto& [i, j] : lines) {
      const double flow = 5 * std::sin(x[j] - x[i]);
      rates[n + i] += flow;
      rates[n + j] -= flow;
    }
  }
};

// To `t_end`, or until every frequency is under `calm`.
void run_grid(const Grid& grid, State& x, double t_end, double calm) {
  namespace odeint = boost::numeric::odeint;
  auto stepper = odeint::make_controlled<odeint::runge_kutta_dopri5<State>>(1e-6, 1e-6);
  const auto is_calm = [&] {
    return std::all_of(x.begin() + std::ssize(grid.powers), x.end(),
                       [&](double speed) { return std::abs(speed) < calm; });
  };
  for (double t = 0, dt = 0.01; t < t_end && (t < 1 || !is_calm());) stepper.try_step(std::cref(grid), x, t, dt);
}

}  // namespace

int main(int count, char** words) try {
  if (count != 4) throw std::invalid_argument("give the files of nodes and of lines, and a number of kicks.");
  Grid grid;
  std::map<std::string, std::size_t> places;
  for (const auto& [label, power] : read_two_columns(words[1])) {
    places[label] = grid.powers.size();
    grid.powers.push_back(std::stod(power));
  }
  for (const auto& [from, to] : read_two_columns(words[2])) grid.lines.emplace_back(places.at(from), places.at(to));
  const std::size_t n = grid.powers.size();
  State home(2 * n);
  run_grid(grid, home, 500, 0);
  std::mt19937 random(1);
  std::uniform_real_distribution<double> either_way(-1, 1);
  const int kicks = std::stoi(words[3]);
  const auto began = std::chrono::steady_clock::now();
  for (int kick = 0; kick < kicks; ++kick) {
    State x = home;
    const std::size_t node = random() % n;
    x[node] += std::numbers::pi * either_way(random);
    x[n + node] += 15 * either_way(random);
    run_grid(grid, x, 500, 0.1);
  }
  std::cout << std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count() / kicks << '\n';
  return 0;
} catch (const std::exception& failure) {
  std::cerr << failure.what() << '\n';
  return 1;
}
