// Vectors of events. Each spans several registers, so that every formula runs as independent chains that
// hide each other's latency. No arithmetic mixes lanes, so every width gives an event the same result.
#pragma once

#include "simd/lookup.hpp"

// How many AVX-512 registers a vector spans.
#ifndef QUAKERISK_MOST_PARTS
#define QUAKERISK_MOST_PARTS 4
#endif

// Returns a vector whose register number `p` is `expression`.
#define QUAKERISK_EACH(Type, expression)                                                                     \
  Type result;                                                                                               \
  _Pragma("GCC unroll 4") for (std::size_t p = 0; p < parts; ++p) result.part[p] = (expression);             \
  return result

namespace quakerisk::QUAKERISK_PATH {

// The registers in a vector, and the events in it.
inline constexpr std::size_t parts = native::lanes == 16 ? QUAKERISK_MOST_PARTS : 2;
inline constexpr std::size_t lanes = parts * native::lanes;

inline constexpr std::uint32_t sign_bit = 0x80000000;

// A float for each event.
// A scalar converts to a vector of copies, so that formulas read the same as for doubles.
struct Floats {
  native::Floats part[parts];
  Floats() = default;
  QUAKERISK_INLINE Floats(float value) {
#pragma GCC unroll 4
    for (native::Floats& one_register : part)
      one_register = value - native::Floats{};
  }
  QUAKERISK_INLINE Floats(double value) : Floats(static_cast<float>(value)) {}
};

// 32 bits for each event: random bits, indices, or the bits of floats.
struct Words {
  native::Words part[parts];
  Words() = default;
  QUAKERISK_INLINE Words(std::uint32_t value) {
#pragma GCC unroll 4
    for (native::Words& one_register : part)
      one_register = value + native::Words{};
  }
};

// For each event, whether a comparison holds.
struct Mask {
  native::Mask part[parts];
};

QUAKERISK_INLINE Floats operator+(Floats a, Floats b) { QUAKERISK_EACH(Floats, a.part[p] + b.part[p]); }
QUAKERISK_INLINE Floats operator-(Floats a, Floats b) { QUAKERISK_EACH(Floats, a.part[p] - b.part[p]); }
QUAKERISK_INLINE Floats operator*(Floats a, Floats b) { QUAKERISK_EACH(Floats, a.part[p] * b.part[p]); }
QUAKERISK_INLINE Floats operator/(Floats a, Floats b) { QUAKERISK_EACH(Floats, a.part[p] / b.part[p]); }
QUAKERISK_INLINE Floats operator-(Floats a) { QUAKERISK_EACH(Floats, -a.part[p]); }
QUAKERISK_INLINE Mask operator<(Floats a, Floats b) {
  QUAKERISK_EACH(Mask, native::less(a.part[p], b.part[p]));
}
QUAKERISK_INLINE Mask operator>(Floats a, Floats b) { return b < a; }

QUAKERISK_INLINE Words operator+(Words a, Words b) { QUAKERISK_EACH(Words, a.part[p] + b.part[p]); }
QUAKERISK_INLINE Words operator-(Words a, Words b) { QUAKERISK_EACH(Words, a.part[p] - b.part[p]); }
QUAKERISK_INLINE Words operator&(Words a, Words b) { QUAKERISK_EACH(Words, a.part[p] & b.part[p]); }
QUAKERISK_INLINE Words operator^(Words a, Words b) { QUAKERISK_EACH(Words, a.part[p] ^ b.part[p]); }
QUAKERISK_INLINE Words operator<<(Words a, int bits) { QUAKERISK_EACH(Words, a.part[p] << bits); }
QUAKERISK_INLINE Words signed_shift_right(Words a, int bits) {
  QUAKERISK_EACH(Words, (native::Words)((native::Ints)a.part[p] >> bits));
}

// The same bits, seen as the other type.
QUAKERISK_INLINE Words bits_of(Floats x) { QUAKERISK_EACH(Words, (native::Words)x.part[p]); }
QUAKERISK_INLINE Floats from_bits(Words x) { QUAKERISK_EACH(Floats, (native::Floats)x.part[p]); }

// Both conversions take words as signed.
QUAKERISK_INLINE Floats to_floats(Words x) {
  QUAKERISK_EACH(Floats, __builtin_convertvector((native::Ints)x.part[p], native::Floats));
}
QUAKERISK_INLINE Words truncate(Floats x) {
  QUAKERISK_EACH(Words, (native::Words) __builtin_convertvector(x.part[p], native::Ints));
}

QUAKERISK_INLINE Floats abs(Floats x) { return from_bits(bits_of(x) & ~sign_bit); }
QUAKERISK_INLINE Floats sqrt(Floats x) { QUAKERISK_EACH(Floats, native::sqrt(x.part[p])); }
QUAKERISK_INLINE Floats min(Floats a, Floats b) { QUAKERISK_EACH(Floats, native::min(a.part[p], b.part[p])); }
QUAKERISK_INLINE Floats max(Floats a, Floats b) { QUAKERISK_EACH(Floats, native::max(a.part[p], b.part[p])); }
// A NaN gives `low`.
QUAKERISK_INLINE Floats clamp(Floats x, Floats low, Floats high) { return min(max(x, low), high); }
// a * b + c, rounded once where the instruction set can.
QUAKERISK_INLINE Floats mul_add(Floats a, Floats b, Floats c) {
  QUAKERISK_EACH(Floats, native::mul_add(a.part[p], b.part[p], c.part[p]));
}
QUAKERISK_INLINE Floats select(Mask mask, Floats yes, Floats no) {
  QUAKERISK_EACH(Floats, native::select(mask.part[p], yes.part[p], no.part[p]));
}

// table[index], where `size` is a multiple of 32.
QUAKERISK_INLINE Floats lookup(const float* table, std::size_t size, Words index) {
  QUAKERISK_EACH(Floats, native::lookup(table, size, (native::Ints)index.part[p]));
}

// The values at both ends of an interval.
struct Ends {
  Floats low, high;
};

// table[index] and table[index + 1].
QUAKERISK_INLINE Ends lookup_pair(const float* table, std::size_t size, Words index) {
  Ends ends;
#pragma GCC unroll 4
  for (std::size_t p = 0; p < parts; ++p)
    native::lookup_pair(table, size, (native::Ints)index.part[p], ends.low.part[p], ends.high.part[p]);
  return ends;
}

QUAKERISK_INLINE bool any(Mask mask) {
  native::Mask either = mask.part[0];
#pragma GCC unroll 4
  for (std::size_t p = 1; p < parts; ++p)
    either |= mask.part[p];
  return native::lane_bits(either) != 0;
}

QUAKERISK_INLINE Floats load(const float* from) {
  QUAKERISK_EACH(Floats, native::load<native::Floats>(from + p * native::lanes));
}
QUAKERISK_INLINE Words load(const std::uint32_t* from) {
  QUAKERISK_EACH(Words, native::load<native::Words>(from + p * native::lanes));
}

// 0, 1, 2 and so on.
template <std::size_t Count>
inline constexpr auto counting_numbers = [] {
  std::array<std::uint32_t, Count> numbers{};
  for (std::uint32_t number = 0; number < Count; ++number)
    numbers[number] = number;
  return numbers;
}();

QUAKERISK_INLINE void store(float* to, Floats value) {
#pragma GCC unroll 4
  for (std::size_t p = 0; p < parts; ++p)
    native::store(to + p * native::lanes, value.part[p]);
}

// Asks for `Bytes` bytes to be brought into cache. They may lie past the array, so their address is computed
// as a number.
template <std::size_t Bytes> QUAKERISK_INLINE void prefetch(const float* from, std::size_t bytes_ahead) {
  constexpr std::size_t cache_line_bytes = 64;
  const auto start = reinterpret_cast<std::uintptr_t>(from) + bytes_ahead;
#pragma GCC unroll 4
  for (std::size_t byte = 0; byte < Bytes; byte += cache_line_bytes)
    __builtin_prefetch(reinterpret_cast<const void*>(start + byte));
}

// Stores the chosen lanes side by side, and unspecified values in the rest of `lanes` places.
QUAKERISK_INLINE void store_chosen(float* to, Mask chosen, Floats value) {
#pragma GCC unroll 4
  for (std::size_t p = 0; p < parts; ++p) {
    const unsigned bits = native::lane_bits(chosen.part[p]);
    native::store(to, native::compress(bits, (native::Words)value.part[p]));
    to += __builtin_popcount(bits);
  }
}

QUAKERISK_INLINE std::size_t count(Mask mask) {
  std::size_t total = 0;
#pragma GCC unroll 4
  for (std::size_t p = 0; p < parts; ++p)
    total += __builtin_popcount(native::lane_bits(mask.part[p]));
  return total;
}

// table[index] = value.
QUAKERISK_INLINE void scatter(float* table, Words index, Floats value) {
#pragma GCC unroll 4
  for (std::size_t p = 0; p < parts; ++p)
    native::scatter(table, (native::Ints)index.part[p], value.part[p]);
}

} // namespace quakerisk::QUAKERISK_PATH
