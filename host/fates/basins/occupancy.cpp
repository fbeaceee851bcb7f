#include "host/fates/basins/occupancy.hpp"

#include "host/equilibria/algebra.hpp"
#include "host/fates/attractors/attractor_set.hpp"

namespace synbasin::host {
namespace {

constexpr u64 looks = 64;
constexpr double no_time = 0x1p-20;  // as a share of a step
constexpr int most_basins = 16;

// Where fewer members than this are still in their basin, two looks are too far apart to count exits.
constexpr double least_staying = 0.65;

constexpr std::size_t batches = kernels::replicates;

using Sightings = std::vector<std::vector<int>>;

class Follower {
 public:
  Follower(const Job& job, const std::vector<u64>& members, AttractorSet& attractors)
      : job_(job), members_(members), attractors_(attractors) {}

  // By look and member: an attractor, or a negative number. The first look is at the start. Nothing if there are too
  // many.
  Sightings follow(u64 steps_apart, u64 all_steps) {
    const Solver& solver = job_.study.solver;
    std::vector<Probe> probes;
    for (const u64 member : members_) probes.push_back(Probe::without_noise(job_.study, member));
    if (job_.study.shock) {
      // Only the kernel knows where a shock leaves them, so they take a step of no length to speak of.
      const Records shocked = evaluate(job_, Round::plain(job_, solver.dt * no_time), members_);
      for (std::size_t m = 0; m < probes.size(); ++m)
        std::copy_n(shocked[m].state(), probes[m].state.size(), probes[m].state.begin());
    }
    Round round = Round::as_run(job_);
    Sightings seen{classify(evaluate(job_, round, probes))};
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

// From each basin to each, `lag` looks later. The last is for all that is no basin. One batch may be left out.
Matrix count_moves(const Sightings& seen, int basins, std::size_t lag, std::size_t left_out = batches) {
  Matrix moves = Matrix::Zero(basins + 1, basins + 1);
  for (std::size_t k = lag; k < seen.size(); ++k) {
    for (std::size_t m = 0; m < seen[k].size(); ++m) {
      const int from = seen[k - lag][m];
      const int to = seen[k][m];
      if (from >= 0 && from < basins && to < basins && to != AttractorSet::undecided && m % batches != left_out)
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

bool do_most_stay(const Sightings& seen, int basins, std::size_t lag) {
  return as_shares(count_moves(seen, basins, lag)).diagonal().minCoeff() >= least_staying;
}

// A member may leave and come back between two looks. The logarithm of the matrix of shares counts those exits too.
Vector exits_in(const Matrix& moves) {
  const Matrix change = as_shares(moves) - Matrix::Identity(moves.rows(), moves.cols());
  Matrix logarithm = change;
  Matrix power = change;
  for (int k = 2; k < 64; ++k) logarithm += (power *= -change) / k;
  return -logarithm.diagonal();
}

// A path crosses a boundary many times for each true exit. Those crossings add the same to every lag, so the difference
// between two lags is free of them. The interval is from the jackknife.
void time_exits(const Sightings& seen, std::size_t lag, double interval, std::vector<Occupancy::Basin>& basins) {
  const int count = static_cast<int>(basins.size());
  Matrix rates(count + 1, batches + 1);
  for (std::size_t batch = 0; batch <= batches; ++batch) {
    rates.col(static_cast<Eigen::Index>(batch)) =
        (exits_in(count_moves(seen, count, 2 * lag, batch)) - exits_in(count_moves(seen, count, lag, batch))) /
        (interval * static_cast<double>(lag));
  }
  const Vector stays = interval * count_moves(seen, count, 1).rowwise().sum();
  for (int b = 0; b < count; ++b) {
    const double rate = rates(b, batches);
    const Eigen::ArrayXd others = rates.row(b).head(batches);
    const double doubt = replicate_t * std::sqrt((batches - 1) * (others - others.mean()).square().mean());
    if (rate > 0) basins[b].mean_time = 1 / rate;
    // With no exit in all that time, only a rate of over three in it is ruled out.
    basins[b].ci95 = {1 / (std::max(rate, 0.0) + std::max(doubt, 3 / stays[b])),
                      rate > doubt ? 1 / (rate - doubt) : HUGE_VAL};
  }
}

}  // namespace

Occupancy find_occupancy(const Job& job, const Ensemble& ensemble, const Basins& basins, u64 point) {
  const Solver& solver = job.study.solver;
  const auto attracts = [](const Fate& fate) { return fate.is_attractor() && fate.stable; };
  if (std::ranges::none_of(basins.by_point[point], attracts)) return {};
  AttractorSet attractors(job, basins.identities->coordinates_at(point));
  std::map<int, int> ids;
  for (std::size_t e = 0; e < ensemble.catalog->size() && attractors.size() <= most_basins; ++e) {
    if (ensemble.catalog->point_of_entry(e) == point && attracts(basins.fates[basins.id_of_entry[e]]))
      ids.emplace(attractors.classify(identity_of(ensemble.catalog->founder(e))), basins.id_of_entry[e]);
  }
  const u64 each = ensemble.done / job.sweep.points;
  std::vector<u64> members = job.spread_over(each, std::min(each, std::clamp<u64>(each / 16, 256, 2048)));
  for (u64& member : members) member = job.sweep.member_at(job.study.sampling, point, member);
  const u64 steps = std::llround((solver.t_end - solver.t_start) / solver.dt);
  u64 apart = std::max<u64>(steps / looks, 1);
  Follower follower(job, members, attractors);
  Sightings seen = follower.follow(apart, steps);
  if (seen.empty()) return {};
  const int count = attractors.size();
  if (count == 1 && count_moves(seen, count, 1)(0, 1) == 0) return {};

  Occupancy found{members.size()};
  for (int b = 0; b < count; ++b) {
    Occupancy::Basin& basin = found.basins.emplace_back(Occupancy::Basin{attractors.fate_of(b)});
    basin.fate.id = ids.contains(b) ? ids.at(b) : -1;
    for (const std::vector<int>& look : seen)
      basin.shares.push_back(static_cast<double>(std::ranges::count(look, b)) / static_cast<double>(members.size()));
  }
  for (std::size_t k = 0; k < seen.size(); ++k)
    found.times.push_back(solver.t_start + static_cast<double>(k * apart) * solver.dt);
  while (!do_most_stay(seen, count, 2) && apart > 1) {
    apart = std::max<u64>(apart / 4, 1);
    seen = follower.follow(apart, steps);
  }
  std::size_t lag = 1;
  while (8 * lag < seen.size() && do_most_stay(seen, count, 4 * lag)) lag *= 2;
  time_exits(seen, lag, static_cast<double>(apart) * solver.dt, found.basins);
  return found;
}

}  // namespace synbasin::host
