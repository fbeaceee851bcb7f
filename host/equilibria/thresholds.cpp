#include "host/equilibria/thresholds.hpp"

#include <tbb/parallel_for.h>

#include <deque>
#include <map>

#include "host/equilibria/continuation.hpp"
#include "host/equilibria/equilibria.hpp"
#include "host/equilibria/search.hpp"
#include "host/equilibria/volterra.hpp"
#include "host/support/limits.hpp"
#include "kernels/math/angles.hpp"

namespace synbasin::host {
namespace {

constexpr double off_round = 1e-3;   // of the gap between two searches
constexpr double same_place = 1e-6;  // in the chart's units, well above the error of a corrected point
// Of its scale: a new species sets out this near to the branch that it leaves.
constexpr double invader_share = 1e-7;
constexpr double at_range_end = 1e-9;     // a threshold this near an end of the range is only the end of its branch
constexpr double real_multiplier = 1e-6;  // its angle is within this of pi
constexpr double exact_share = 1e-8;      // of the range or of a scale: a simple threshold is placed better than this
constexpr double same_share = 1e-7;       // of the range: two thresholds of one kind are one
constexpr double rough_share = 2e-5;      // likewise, if their states agree too
constexpr double rough_state = 2e-3;      // how far apart two kinds of threshold at one place may be put
constexpr double near_fold = 1e-3;        // of the range: the points of a branch lie closer than this about its turn
constexpr double probing_push = 1e-3;     // of the scales: far enough for the curvature to show
constexpr double inverse_shift = 1e-6;    // keeps a singular Jacobian solvable, for inverse iteration

// Equilibria are searched for at this many values, to find branches that meet no other.
constexpr int searches = 24;

struct Seed {
  Face face;
  Vector x;
  double share;
};

std::deque<Seed> find_seeds(const Study& study, int coordinate) {
  const Model& model = study.model;
  const std::vector<Face> faces = faces_of(model, limits::searched_species);
  const Numbers centre = study.sampling.centre();
  const Vector typical = to_vector(typical_sizes(study, centre));
  const int starts = is_lotka_volterra(model) ? 1 : std::max(2, 24 / static_cast<int>(std::sqrt(faces.size()) + 1));
  std::vector<std::vector<Seed>> by_search(searches);
  tbb::parallel_for(0, searches, [&](int k) {
    // Off the round values, at which a model is likeliest to be degenerate.
    const double share = (k + off_round * (k + 1 < searches ? 1.37 : -1.37)) / (searches - 1);
    Numbers coordinates = centre;
    coordinates[coordinate] = share;
    Dynamics dynamics(model);
    dynamics.choose_member(coordinates);
    for (const Face& face : faces) {
      for (Vector& x :
           search_face(dynamics, face, typical, starts * static_cast<int>(std::min<std::size_t>(face.size(), 4)), k))
        by_search[k].push_back({face, std::move(x), share});
    }
  });
  std::deque<Seed> seeds;
  for (auto& found : by_search) std::ranges::move(found, std::back_inserter(seeds));
  return seeds;
}

double median(Numbers values, double otherwise) {
  std::ranges::sort(values);
  return values.empty() ? otherwise : values[values.size() / 2];
}

// A variable that is no species is measured from its median, so a shift of its zero changes nothing.
Chart chart_of(const std::deque<Seed>& seeds, const Model& model) {
  Chart chart{Vector::Zero(model.size()), Vector::Ones(model.size())};
  for (int i = 0; i < model.size(); ++i) {
    if (model.is_angle(i)) continue;
    Numbers values;
    for (const Seed& seed : seeds) values.push_back(seed.x[i]);
    const double origin = chart.origin[i] = model.is_species(i) ? 0 : median(values, 0);
    for (double& value : values) value = std::abs(value - origin);
    std::erase_if(values, [&](double distance) { return distance <= same_place * std::abs(origin); });
    chart.scale[i] = median(values, origin != 0 ? std::abs(origin) : 1);
  }
  return chart;
}

bool passes_through(const std::vector<Vector>& places, const Vector& place) {
  for (std::size_t k = 1; k < places.size(); ++k) {
    const double length = (places[k] - places[k - 1]).norm();
    const double along =
        std::clamp((place - places[k - 1]).dot(places[k] - places[k - 1]) / (length * length), 0.0, 1.0);
    if ((places[k - 1] + along * (places[k] - places[k - 1]) - place).norm() < 0.03 * length + same_place) return true;
  }
  return false;
}

class Explorer {
 public:
  Explorer(const Study& study, int coordinate)
      : model_(study.model),
        centre_(study.sampling.centre()),
        coordinate_(coordinate),
        seeds_(find_seeds(study, coordinate)),
        chart_(chart_of(seeds_, model_)) {}

  Bifurcations explore() {
    for (; !seeds_.empty() && found_.branches.size() < 2000; seeds_.pop_front()) {
      const Seed& seed = seeds_.front();
      Continuation continuation(model_, centre_, coordinate_, seed.face, chart_);
      const Vector place = continuation.place_of(seed.x, seed.share);
      std::vector<std::vector<Vector>>& known = traced_[seed.face];
      if (!continuation.is_feasible(place) ||
          std::ranges::any_of(known, [&](const auto& places) { return passes_through(places, place); }))
        continue;
      known.push_back(continuation.trace(place));
      if (known.back().size() > 1) scan_branch(continuation, seed.face, known.back());
    }
    for (Threshold& threshold : found_.thresholds) {
      if (threshold.kind == "pitchfork") add_stable_arms(threshold);
    }
    std::ranges::sort(found_.thresholds, {}, &Threshold::share);
    return std::move(found_);
  }

 private:
  void scan_branch(Continuation& continuation, const Face& face, const std::vector<Vector>& places) {
    Branch& branch = found_.branches.emplace_back(Branch{face, {}});
    std::erase_if(branch.survivors, [&](int i) { return !model_.is_species(i); });
    const auto is_stable = [&](const Vector& place) {
      return continuation.is_feasible(place) && continuation.spectrum_at(place).is_stable();
    };
    const auto add_point = [&](const Vector& place, bool stable) {
      const double share = Continuation::share_at(place);
      if (continuation.is_feasible(place) && share >= 0 && share <= 1)
        branch.points.push_back({share, to_numbers(continuation.state_at(place)), stable});
    };
    bool was_stable = is_stable(places[0]);
    add_point(places[0], was_stable);
    for (std::size_t k = 1; k < places.size(); ++k) {
      const bool stable = is_stable(places[k]);
      if (stable != was_stable) {
        const Vector& good = places[stable ? k : k - 1];
        const auto [inside, outside] = continuation.bisect(good, places[stable ? k - 1 : k], is_stable);
        note_threshold(continuation, branch, good, inside, places[stable ? k - 1 : k], outside);
        add_point(inside, was_stable);
        add_point(inside, stable);
      }
      add_point(places[k], was_stable = stable);
      seed_invaders(continuation, face, places[k - 1], places[k]);
    }
  }

  // Where an absent species' invasion rate passes zero, a branch with that species is born.
  void seed_invaders(Continuation& continuation, const Face& face, const Vector& from, const Vector& to) {
    if (static_cast<int>(face.size()) == model_.size()) return;
    const Vector changes =
        continuation.jacobian_at(from).diagonal().cwiseProduct(continuation.jacobian_at(to).diagonal());
    for (const int i : model_.species()) {
      if (std::ranges::count(face, i) > 0 || !(changes[i] < 0)) continue;
      const Vector place =
          continuation.bisect(from, to, [&](const Vector& at) { return continuation.jacobian_at(at)(i, i) < 0; }).first;
      Seed seed{face, continuation.state_at(place), Continuation::share_at(place)};
      seed.face.insert(std::ranges::lower_bound(seed.face, i), i);
      seed.x[i] = invader_share * scale_[i];
      seeds_.push_back(std::move(seed));
    }
  }

  // The branch is stable from `good` to `inside`, and not from `outside` to `bad`.
  void note_threshold(Continuation& continuation, const Branch& branch, const Vector& good, const Vector& inside,
                      const Vector& bad, const Vector& outside) {
    const double share = Continuation::share_at(inside);
    if (share < at_range_end || share > 1 - at_range_end) return;
    const Spectrum spectrum = continuation.spectrum_at(inside);
    const bool below = Continuation::share_at(good) < share;
    std::string kind =
        (Continuation::share_at(bad) < share) == below && continuation.is_feasible(bad) ? "fold" : "transcritical";
    if (std::abs(spectrum.values[0].imag()) > 1e3 * spectrum.doubt + 10 * std::abs(spectrum.values[0].real()) &&
        continuation.is_feasible(outside))
      kind = !spectrum.is_of_map
                 ? "hopf"
                 : (spectrum.values[0].imag() > kernels::half_turn - real_multiplier ? "flip" : "neimark-sacker");
    if (Continuation::is_unbounded(outside)) kind = "unbounded";
    Vector x = continuation.state_at(inside);
    for (int i = 0; i < model_.size(); ++i) {
      if (model_.is_angle(i)) x[i] -= kernels::whole_turns_of_place(x[i]);
      if (std::abs(x[i]) < exact_share * scale_[i]) x[i] = 0;
    }

    // Two branches that exchange stability meet at one threshold, and mirror images share theirs.
    auto same = std::ranges::find_if(found_.thresholds, [&](const Threshold& known) {
      const double apart = std::abs(known.share - share);
      // Where branches cross at a narrow angle the share is rough, and where they leave steeply the state is.
      if (known.kind == kind) return apart < same_share || (apart < rough_share && is_near(known, x, 10 * rough_share));
      return apart < same_place && is_near(known, x, apart < exact_share ? 10 * rough_state : rough_state);
    });
    if (same == found_.thresholds.end()) same = found_.thresholds.insert(same, {share, kind, to_numbers(x), {}, {}});
    (below ? same->stable_below : same->stable_above).push_back(branch.survivors);
    // A branch that crosses one which turns there.
    if (same->kind != kind ||
        (kind == "transcritical" && continuation.is_feasible(bad) && crosses_a_turn(continuation, inside)))
      same->kind = "pitchfork";
  }

  [[nodiscard]] bool is_near(const Threshold& threshold, const Vector& x, double radius) const {
    return (to_vector(threshold.state) - x).cwiseQuotient(scale_ + (x - chart_.origin).cwiseAbs()).norm() < radius;
  }

  // The two arms of a pitchfork are one branch, which may be stable all through its turn.
  void add_stable_arms(Threshold& threshold) const {
    for (const Branch& branch : found_.branches) {
      for (std::size_t k = 1; k + 1 < branch.points.size(); ++k) {
        const auto [before, here, after] = std::tie(branch.points[k - 1], branch.points[k], branch.points[k + 1]);
        const bool turns = (before.share - here.share) * (after.share - here.share) > 0;
        if (!turns || !before.stable || !after.stable || std::abs(here.share - threshold.share) > near_fold ||
            !is_near(threshold, to_vector(here.state), 0.1))
          continue;
        auto& side = after.share < here.share ? threshold.stable_below : threshold.stable_above;
        side.insert(side.end(), 2, branch.survivors);
      }
    }
  }

  // At a pitchfork the slope along the critical direction is even in the displacement, and otherwise odd.
  bool crosses_a_turn(Continuation& continuation, const Vector& place) const {
    const Vector x = continuation.state_at(place);
    const Matrix jacobian = continuation.jacobian_at(place);
    const Vector push = slowest_direction(jacobian, scale_) * probing_push;
    const auto slowest = [&](const Vector& at) {
      const Spectrum spectrum = spectrum_of(continuation.jacobian_at(at, Continuation::share_at(place)));
      return spectrum.values.empty() ? kernels::not_a_number() : spectrum.values[0].real();
    };
    const double ahead = slowest(x + push);
    const double behind = slowest(x - push);
    return std::abs(ahead - behind) < std::abs(ahead + behind);
  }

  // Inverse iteration, in the variables' own scales.
  static Vector slowest_direction(const Matrix& jacobian, const Vector& scale) {
    const Matrix shifted =
        jacobian - inverse_shift * jacobian.lpNorm<Eigen::Infinity>() * Matrix::Identity(scale.size(), scale.size());
    Vector direction = scale.cwiseProduct(Vector::LinSpaced(scale.size(), 1, 1.7));
    for (int pass = 0; pass < 3; ++pass) {
      const Solution next = solve(shifted, direction);
      if (next.is_unique()) direction = next.x / next.x.cwiseQuotient(scale).norm();
    }
    return direction;
  }

  const Model& model_;
  Numbers centre_;
  int coordinate_;
  std::deque<Seed> seeds_;
  Chart chart_;
  const Vector& scale_ = chart_.scale;
  std::map<Face, std::vector<std::vector<Vector>>> traced_;
  Bifurcations found_;
};

}  // namespace

Bifurcations find_thresholds(const Study& study, int coordinate) { return Explorer(study, coordinate).explore(); }

}  // namespace synbasin::host
