#include "host/fates/occupancy.hpp"

#include "host/equilibria/algebra.hpp"
#include "host/fates/attractor_set.hpp"

namespace synbasin::host {
namespace {

constexpr u64 looks = 64;
constexpr int most_basins = 16;

// Where fewer members than this are still in their basin at the next look, the looks are too far apart to count exits.
constexpr double least_staying = 0.7;

class Follower {
 public:
  Follower(const Job& job, const std::vector<u64>& members, AttractorSet& attractors)
      : job_(job), members_(members), attractors_(attractors) {}

  // By look and member: an attractor, or a negative number. The first look is at the start. Nothing if there are too
  // many.
  std::vector<std::vector<int>> follow(u64 steps_apart, u64 all_steps) {
    const Solver& solver = job_.study.solver;
    std::vector<Probe> probes;
    for (const u64 member : members_) {
      const Numbers coordinates = job_.study.sampling.locate(member);
      probes.push_back({coordinates, evaluate(job_.study.model.graph, job_.study.starts, coordinates), solver.t_start});
    }
    Round round = Round::as_run(job_);
    std::vector<std::vector<int>> seen{classify(evaluate(job_, round, probes))};
    round.solver.t_end = solver.t_start + static_cast<double>(steps_apart) * solver.dt;
    for (u64 done = 0; done + steps_apart <= all_steps && seen.size() <= looks; done += steps_apart) {
      if (attractors_.size() > most_basins) return {};
      round.solver.noisy_steps_before = done;
      const Records records = evaluate(job_, round, probes);
      seen.push_back(classify(records));
      for (std::size_t m = 0; m < probes.size(); ++m) {
        const bool is_whole = !is_broken(records[m].ending()) ||
                              records[m].time() >= probes[m].time + 0.999 * (round.solver.t_end - solver.t_start);
        for (std::size_t i = 0; i < probes[m].state.size(); ++i)
          probes[m].state[i] = is_whole ? records[m].state()[i] : HUGE_VAL;
        probes[m].time = solver.t_start + static_cast<double>(done + steps_apart) * solver.dt;
      }
    }
    return seen;
  }

 private:
  std::vector<int> classify(const Records& records) {
    std::vector<int> found(records.size(), AttractorSet::undecided);
    for (std::size_t m = 0; m < records.size(); ++m) {
      // A state that does not attract may be one of countless others.
      const kernels::Ending ending = records[m].ending();
      if (ending != kernels::Ending::resting)
        found[m] = attractors_.classify(is_settled(ending) ? identity_of(records[m]) : records[m]);
    }
    return found;
  }

  const Job& job_;
  const std::vector<u64>& members_;
  AttractorSet& attractors_;
};

// From each basin to each at the next look. The last is for all that is no basin.
Matrix count_moves(const std::vector<std::vector<int>>& seen, int basins) {
  Matrix moves = Matrix::Zero(basins + 1, basins + 1);
  for (std::size_t k = 1; k < seen.size(); ++k) {
    for (std::size_t m = 0; m < seen[k].size(); ++m) {
      const int from = seen[k - 1][m];
      const int to = seen[k][m];
      if (from >= 0 && from < basins && to < basins && to != AttractorSet::undecided)
        ++moves(from, to >= 0 ? to : basins);
    }
  }
  return moves;
}

Matrix as_shares(Matrix moves) {
  for (Eigen::Index k = 0; k < moves.rows(); ++k) {
    if (moves.row(k).sum() == 0) moves(k, k) = 1;
    moves.row(k) /= moves.row(k).sum();
  }
  return moves;
}

// A member may leave and come back between two looks. The logarithm of the matrix of shares counts those exits too.
void time_exits(const Matrix& moves, double interval, std::vector<Occupancy::Basin>& basins) {
  const Matrix change = as_shares(moves) - Matrix::Identity(moves.rows(), moves.cols());
  Matrix rates = change;
  Matrix power = change;
  for (int k = 2; k < 64; ++k) rates += (power *= -change) / k;
  for (int b = 0; b < std::ssize(basins); ++b) {
    const double exits = moves.row(b).sum() - moves(b, b);
    basins[b].exits = static_cast<u64>(exits);
    // With no exit in all that time, a rate of over three in it is ruled out.
    basins[b].ci95 = {interval * moves.row(b).sum() / 3, HUGE_VAL};
    if (exits == 0) continue;
    const double mean = basins[b].mean_time = interval / std::max(-rates(b, b), -change(b, b));
    basins[b].ci95 = {mean * std::exp(-1.96 / std::sqrt(exits)), mean * std::exp(1.96 / std::sqrt(exits))};
  }
}

}  // namespace

Occupancy find_occupancy(const Job& job, const Ensemble& ensemble, const Basins& basins) {
  const Solver& solver = job.study.solver;
  const auto attracts = [](const Fate& fate) { return fate.is_attractor() && fate.stable; };
  if (job.sweep.points > 1 || std::ranges::none_of(basins.fates, attracts)) return {};
  AttractorSet attractors(job, basins.identities->coordinates_at(0));
  std::map<int, int> ids;
  for (std::size_t e = 0; e < ensemble.catalog->size() && attractors.size() <= most_basins; ++e) {
    if (attracts(basins.fates[basins.id_of_entry[e]]))
      ids.emplace(attractors.classify(identity_of(ensemble.catalog->founder(e))), basins.id_of_entry[e]);
  }
  const std::vector<u64> members =
      job.spread_over(ensemble.done, std::min(ensemble.done, std::clamp<u64>(ensemble.done / 16, 256, 2048)));
  const u64 steps = job.program.schedule.steps;
  u64 apart = std::max<u64>(steps / looks, 1);
  Follower follower(job, members, attractors);
  const std::vector<std::vector<int>> seen = follower.follow(apart, steps);
  if (seen.empty()) return {};
  const int count = attractors.size();
  Matrix moves = count_moves(seen, count);
  if (count == 1 && moves(0, 1) == 0) return {};

  Occupancy found{members.size()};
  for (int b = 0; b < count; ++b) {
    Occupancy::Basin& basin = found.basins.emplace_back(Occupancy::Basin{attractors.fate_of(b)});
    basin.fate.id = ids.contains(b) ? ids.at(b) : -1;
    for (const std::vector<int>& look : seen)
      basin.shares.push_back(static_cast<double>(std::ranges::count(look, b)) / static_cast<double>(members.size()));
  }
  for (std::size_t k = 0; k < seen.size(); ++k)
    found.times.push_back(solver.t_start + static_cast<double>(k * apart) * solver.dt);
  while (as_shares(moves).diagonal().minCoeff() < least_staying && apart > 1) {
    apart = std::max<u64>(apart / 4, 1);
    moves = count_moves(follower.follow(apart, steps), count);
  }
  found.exit_interval = static_cast<double>(apart) * solver.dt;
  time_exits(moves, found.exit_interval, found.basins);
  return found;
}

}  // namespace synbasin::host
