// A study's series and look-up curves: polynomials between knots, in one array that the host fills.
//
// Piece k follows the k-th knot, and piece 0 comes before the first.
#pragma once

#include "kernels/math/real.hpp"

namespace synbasin::kernels {

// The array begins with a header for each curve.
enum CurveHeader : int { pieces_at, knot_count, buckets_at, buckets_per_unit, curve_header_size };

// A piece is a polynomial in the distance from its origin. `piece_reach` is 1, or less for the one that has no end.
enum PieceColumn : int { piece_origin, piece_per_unit, piece_reach, piece_terms, piece_size = piece_terms + 4 };

// The range of the knots is cut evenly into as many buckets as there are knots, so a search has few to look at.
SB_INLINE i64 bucket_of(const double* header, double first_knot, double x) {
  return static_cast<i64>(min(max((x - first_knot) * header[buckets_per_unit], 0.0), header[knot_count] - 1));
}

SB_INLINE double piece_in(const double* data, double x, int curve) {
  const double* const header = data + curve * curve_header_size;
  const double* const pieces = data + static_cast<i64>(header[pieces_at]);
  const double* const bucket = data + static_cast<i64>(header[buckets_at]) + bucket_of(header, pieces[piece_origin], x);
  auto low = static_cast<i64>(bucket[0]);
  for (auto high = static_cast<i64>(bucket[1]); low < high;) {
    const i64 middle = (low + high + 1) / 2;
    if (pieces[middle * piece_size + piece_origin] <= x) {
      low = middle;
    } else {
      high = middle - 1;
    }
  }
  return static_cast<double>(low);
}

// `place` is the curve times `piece_size`, plus a column. A lane that has no member may ask for any piece.
SB_INLINE double entry_in(const double* data, double piece, int place) {
  const double* const header = data + place / piece_size * curve_header_size;
  return data[static_cast<i64>(header[pieces_at] + min(max(piece, 0.0), header[knot_count]) * int{piece_size}) +
              place % piece_size];
}

#if defined(SB_STUDY)

// The model's functions have no plan to take it from. Each study loads a copy of its code, so none shares this.
SB_INLINE const double*& study_data() {
#if defined(__CUDACC__)
  __shared__ const double* data;
#else
  static const double* data;
#endif
  return data;
}

// Every thread calls it before the model, with the same array.
SB_INLINE void open_data([[maybe_unused]] const double* data) {
#if defined(__CUDACC__) && defined(SB_DATA)
  study_data() = data;
#elif !defined(__CUDACC__)
  if (__atomic_load_n(&study_data(), __ATOMIC_ACQUIRE) != data) __atomic_store_n(&study_data(), data, __ATOMIC_RELEASE);
#endif
}

template <class Real>
SB_OUTLINE Real piece(Real x, Real curve) {
  for (int lane = 0; lane < LaneTraits<Real>::width; ++lane)
    put(x, lane, static_cast<ScalarOf<Real>>(piece_in(study_data(), get(x, lane), static_cast<int>(get(curve, 0)))));
  return x;
}

template <class Real>
SB_OUTLINE Real entry(Real k, Real place) {
  for (int lane = 0; lane < LaneTraits<Real>::width; ++lane)
    put(k, lane, static_cast<ScalarOf<Real>>(entry_in(study_data(), get(k, lane), static_cast<int>(get(place, 0)))));
  return k;
}

#endif

}  // namespace synbasin::kernels
