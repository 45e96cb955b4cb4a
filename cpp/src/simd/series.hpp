// Written by cpp/tools/fit_series.py.
#pragma once

namespace quakerisk {

// Coefficients by rising power of (x - centre).
template <int Size> struct Series {
  float centre;
  float terms[Size];
};

// (ln(1 + x) - x) / x^2, on [-0.293, 0.415]; error 2e-07.
inline constexpr Series<8> log_series{0.0f,
                                      {-4.999999720e-01f, 3.333367346e-01f, -2.500113199e-01f,
                                       1.997185341e-01f, -1.658896558e-01f, 1.483818965e-01f,
                                       -1.415632488e-01f, 8.770283950e-02f}};

// (exp(x) - 1) / x, on [-0.347, 0.347]; error 1e-08.
inline constexpr Series<6> exp_series{0.0f,
                                      {1.000000011e+00f, 5.000000014e-01f, 1.666650446e-01f, 4.166646401e-02f,
                                       8.369236842e-03f, 1.393375138e-03f}};

// ln Q(x) + x^2 / 2, on [0, 7]; error 3e-08.
inline constexpr Series<13> tail_series{
    3.5f,
    {-2.241065308e+00f, -2.513913802e-01f, 2.846650900e-02f, -3.916539994e-03f, 5.547586446e-04f,
     -7.666828255e-05f, 9.923855307e-06f, -1.109881140e-06f, 1.094604635e-07f, -1.354028292e-08f,
     2.123622622e-11f, 7.115575327e-10f, -1.002271634e-10f}};

// z / erf(z / sqrt 2) in w = -ln(1 - erf^2), on [0, 5]; error 2e-07.
inline constexpr Series<9> quantile_series{2.5f,
                                           {2.123313467e+00f, 3.488027167e-01f, -5.907660099e-03f,
                                            -1.773082819e-03f, 3.087411769e-04f, -6.194745731e-06f,
                                            -4.885796043e-06f, 4.839788249e-07f, 3.196968022e-08f}};

// The same in sqrt(w), on [2.24, 4.7]; error 6e-07.
inline constexpr Series<10> far_quantile_series{
    3.468f,
    {4.671505211e+00f, 1.424329028e+00f, 4.939308202e-03f, -3.130935730e-03f, 1.629983161e-03f,
     -1.058517828e-03f, 8.304573835e-04f, -3.996390219e-04f, 4.384565414e-06f, 4.339949190e-05f}};

} // namespace quakerisk
