// Tsitouras' pair of orders 5 and 4 (2011).
#pragma once

#include "kernels/steppers/explicit_tangent.hpp"
#include "kernels/steppers/step_controller.hpp"

namespace synbasin::kernels {

// Rows 0 to 5 weigh the slopes for the next stage, and give its time last. Row 6 is the error, row 7 the tail.
SB_INLINE constexpr double tsit5_weight(int row, int column) {
  constexpr double table[8][7] = {
      {0.161, 0, 0, 0, 0, 0, 0.161},
      {-0.008480655492356989, 0.335480655492357, 0, 0, 0, 0, 0.327},
      {2.8971530571054935, -6.359448489975075, 4.3622954328695815, 0, 0, 0, 0.9},
      {5.325864828439257, -11.748883564062828, 7.4955393428898365, -0.09249506636175525, 0, 0, 0.9800255409045097},
      {5.86145544294642, -12.92096931784711, 8.159367898576159, -0.071584973281401, -0.028269050394068383, 0, 1},
      {0.09646076681806523, 0.01, 0.4798896504144996, 1.379008574103742, -3.290069515436081, 2.324710524099774, 1},
      {-0.00178001105222577714, -0.0008164344596567469, 0.007880878010261995, -0.1447110071732629, 0.5823571654525552,
       -0.45808210592918697, 0.015151515151515152},
      {-1.0530884977290216, 0.1017, 2.490627285651253, -16.548102889244902, 47.37952196281928, -34.87065786149661,
       2.5}};
  return table[row][column];
}

// The first slope is the path's and the last is the trial's, and neither is copied: a large model waits on its memory.
template <class M, class Real>
struct Tsit5Stages {
  Real slopes[5][M::variables];

  template <int Row, int Column = (Row < 6 ? Row : 6)>
  [[nodiscard]] SB_INLINE Real mix(const Real* first, const Trial<M, Real>& trial, int i) const {
    constexpr double weight = tsit5_weight(Row, Column);
    if constexpr (Column == 0) {
      return splat<Real>(weight) * first[i];
    } else {
      return fma(splat<Real>(weight), Column == 6 ? trial.arrival[i] : slopes[(Column - 1) % 5][i],
                 mix<Row, Column - 1>(first, trial, i));
    }
  }

  template <int Row>
  SB_INLINE void take(const Lanes<M, Real>& lanes, const Real* x, const Real* first, Trial<M, Real>& trial) {
    constexpr double ahead = tsit5_weight(Row, 6);
    const Real h = trial.h;
    each_of<M::variables>([this, h, x, first, &trial](int i)
                              SB_LAMBDA { trial.x[i] = fma(h, mix<Row>(first, trial, i), x[i]); });
    M::rates(lanes.t + fma(splat<Real>(ahead), h, lanes.control.elapsed), trial.x, lanes.p,
             Row == 5 ? trial.arrival : slopes[Row % 5]);
  }
};

template <class M>
struct Tsit5 : Stepper {
  static constexpr bool adaptive = true;
  static constexpr int degree = 4;
  static constexpr double stability_limit = 3.5;  // of the step times a real rate of decay

  template <int Group, class Real, int Steps>
  SB_INLINE static void try_steps(const Lanes<M, Real>* lanes, const Path<M, Real, Steps>* paths, int k,
                                  Trial<M, Real>* trials) {
    SB_LOCAL(stages, Tsit5Stages<M, Real>[Group]);
    take_stages<0>(stages, lanes, paths, k, trials);
    SB_EACH_VECTOR {
      Trial<M, Real>& trial = trials[g];
      const Real* const first = paths[g].f[k];
      const Tsit5Stages<M, Real>& taken = stages[g];
      trial.error = weigh_errors<M, false>(paths[g], k, trial.x, [&taken, &trial, first](int i) SB_LAMBDA {
        return trial.h * taken.template mix<6>(first, trial, i);
      });
      trial.next_h = trial.h * step_factor(trial.error, lanes[g].control.error);
      const bool keeps_tails = paths[g].keeps_tails();
      if (!M::Stepper::breaks_slopes && !keeps_tails) continue;
      each_of<M::variables>([&taken, &trial, first, keeps_tails](int i) SB_LAMBDA {
        if constexpr (M::Stepper::breaks_slopes) trial.departure[i] = first[i];
        if (keeps_tails) trial.tail[0][i] = trial.h * taken.template mix<7>(first, trial, i);
      });
    }
  }

  template <class Real, int Steps>
  SB_INLINE static void carry_tangent(const Lanes<M, Real>& lanes, const Path<M, Real, Steps>& path, int k, Real* v) {
    carry_tangent_explicitly<2>(lanes, path, k, v);
  }

 private:
  // The vectors take each stage in turn.
  template <int Row, class Real, int Group, int Steps>
  SB_INLINE static void take_stages(Tsit5Stages<M, Real> (&stages)[Group], const Lanes<M, Real>* lanes,
                                    const Path<M, Real, Steps>* paths, int k, Trial<M, Real>* trials) {
    SB_EACH_VECTOR stages[g].template take<Row>(lanes[g], paths[g].x[k], paths[g].f[k], trials[g]);
    if constexpr (Row < 5) take_stages<Row + 1>(stages, lanes, paths, k, trials);
  }
};

}  // namespace synbasin::kernels
