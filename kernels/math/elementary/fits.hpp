// Polynomials, from the constant term up. scripts/fit_functions.py writes this file.
#pragma once

namespace synbasin::kernels::elementary {

// clang-format off
// (exp(x) - 1 - x) / x^2, from -0.3466 to 0.3467.
template <class Scalar> struct ExpFit;
template <> struct ExpFit<double> {
  static constexpr double terms[] = {
      0x1p-1, 0x1.5555555555557p-3, 0x1.5555555555556p-5, 0x1.11111111100d7p-7,
      0x1.6c16c16c1614fp-10, 0x1.a01a01abea3d7p-13, 0x1.a01a01a77ae89p-16, 0x1.71de022a75ef9p-19,
      0x1.27e4d9b176e45p-22, 0x1.af4df84f831acp-26, 0x1.1f7628950c7cfp-29};
};
template <> struct ExpFit<float> {
  static constexpr double terms[] = {
      0x1p-1, 0x1.555556p-3, 0x1.5554e8p-5, 0x1.1110dep-7,
      0x1.6d4338p-10, 0x1.a12904p-13};
};

// 2 (atanh(x) - x) / x^3, in x^2, from 0 to 0.02944.
template <class Scalar> struct LogFit;
template <> struct LogFit<double> {
  static constexpr double terms[] = {
      0x1.5555555555555p-1, 0x1.9999999999a38p-2, 0x1.2492492476c8bp-2, 0x1.c71c720160332p-3,
      0x1.745cf9019656p-3, 0x1.3b1c35fbecd93p-3, 0x1.0fbe84f5caccap-3, 0x1.0c044ccf380aap-3};
};
template <> struct LogFit<float> {
  static constexpr double terms[] = {
      0x1.555556p-1, 0x1.9999ecp-2, 0x1.245c4p-2, 0x1.ddcf66p-3};
};

// (sin(x) - x) / x^3, in x^2, from 0 to 0.62.
template <class Scalar> struct SinFit;
template <> struct SinFit<double> {
  static constexpr double terms[] = {
      -0x1.5555555555555p-3, 0x1.1111111110b8fp-7, -0x1.a01a019e7b518p-13, 0x1.71de378bbd711p-19,
      -0x1.ae5fffc91a3e2p-26, 0x1.5e0711724951fp-33};
};
template <> struct SinFit<float> {
  static constexpr double terms[] = {
      -0x1.555552p-3, 0x1.110c1cp-7, -0x1.9ac2cap-13};
};

// (cos(x) - 1) / x^2, in x^2, from 0 to 0.62.
template <class Scalar> struct CosFit;
template <> struct CosFit<double> {
  static constexpr double terms[] = {
      -0x1p-1, 0x1.5555555555551p-5, -0x1.6c16c16c15d19p-10, 0x1.a01a019dd582p-16,
      -0x1.27e4f8da8357ap-22, 0x1.1eea7724feaf4p-29, -0x1.8ff51fb0679f6p-37};
};
template <> struct CosFit<float> {
  static constexpr double terms[] = {
      -0x1p-1, 0x1.55554cp-5, -0x1.6c0df2p-10, 0x1.9a67dp-16};
};

// (atan(x) - x) / x^3, in x^2, from 0 to 0.1716.
template <class Scalar> struct AtanFit;
template <> struct AtanFit<double> {
  static constexpr double terms[] = {
      -0x1.5555555555555p-2, 0x1.9999999999349p-3, -0x1.2492492436016p-3, 0x1.c71c71852a359p-4,
      -0x1.745d0b25982f3p-4, 0x1.3b1262bf324fdp-4, -0x1.10fa73c8057afp-4, 0x1.dfe60585956a5p-5,
      -0x1.a09838b71a7cfp-5, 0x1.415ebcba15fd3p-5, -0x1.3a27dd63af0a7p-6};
};
template <> struct AtanFit<float> {
  static constexpr double terms[] = {
      -0x1.555554p-2, 0x1.99973p-3, -0x1.242028p-3, 0x1.b80f24p-4,
      -0x1.0841e6p-4};
};

// erf(x) / x - 1, in x^2, from 0 to 1.
template <class Scalar> struct ErfFit;
template <> struct ErfFit<double> {
  static constexpr double terms[] = {
      0x1.06eba8214db69p-3, -0x1.812746b0379e6p-2, 0x1.ce2f21a042b3p-4, -0x1.b82ce31284ep-6,
      0x1.565bcd0dbaa38p-8, -0x1.c02db3dac435fp-11, 0x1.f9a321d5b8e1ep-14, -0x1.f4d1e3183f7aep-17,
      0x1.b9df224ca4b97p-20, -0x1.5f1ecb6f0764cp-23, 0x1.f7b4bf3b13964p-27, -0x1.389d4f2641625p-30,
      0x1.05ffd737fb32ep-34};
};
template <> struct ErfFit<float> {
  static constexpr double terms[] = {
      0x1.06eba8p-3, -0x1.81273ep-2, 0x1.ce2d1p-4, -0x1.b7fabap-6,
      0x1.54127p-8, -0x1.a45088p-11, 0x1.4a569p-14};
};

// (1 + 2 x) exp(x^2) erfc(x), in (x - 4) / (x + 4), from -0.78 to 0.75.
template <class Scalar> struct ErfcFit;
template <> struct ErfcFit<double> {
  static constexpr double terms[] = {
      0x1.3ba5916e9fd7fp+0, -0x1.1df1ad154a28fp-3, 0x1.f7f5df66fd576p-7, 0x1.16ecefcfa5496p-4,
      -0x1.9ddb23c3e7dp-4, 0x1.7fee004e10363p-4, -0x1.0fb06dfe6b134p-4, 0x1.3079edf6c0596p-5,
      -0x1.0962387db082fp-6, 0x1.49c67278a503dp-8, -0x1.8d4aa16c8eaf4p-11, -0x1.a1df209f44a38p-13,
      0x1.3be0d5d4a2c3ap-13, -0x1.995902c21a18ap-16, -0x1.78a3ab462f7aap-17, 0x1.7f1b4dee729dp-18,
      0x1.41a35b8448fefp-22, -0x1.b9ad1d8cd0555p-21, 0x1.1fe759fa09a9cp-24, 0x1.c650959078ed5p-24,
      -0x1.a41fe1783cde7p-27, -0x1.69192764380e1p-27};
};
template <> struct ErfcFit<float> {
  static constexpr double terms[] = {
      0x1.3ba59p+0, -0x1.1df19ap-3, 0x1.f8276cp-7, 0x1.16eacp-4,
      -0x1.9e3292p-4, 0x1.7febdap-4, -0x1.0df858p-4, 0x1.31242cp-5,
      -0x1.180dd8p-6, 0x1.39ad5p-8};
};

// clang-format on

}  // namespace synbasin::kernels::elementary
