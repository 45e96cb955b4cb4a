#include "quakerisk/execution/random.hpp"

#include <bit>

namespace quakerisk {
namespace {

// The constants of Philox4x32 that Philox2x32 does not share.
constexpr std::uint64_t philox4_multipliers[] = {0xD2511F53, 0xCD9E8D57};
constexpr std::uint32_t philox4_second_key_step = 0xBB67AE85;

std::uint32_t low(std::uint64_t bits) { return static_cast<std::uint32_t>(bits); }
std::uint32_t high(std::uint64_t bits) { return static_cast<std::uint32_t>(bits >> 32); }

// 64 random bits from a counter of 128 bits and a key.
std::uint64_t mix(std::uint64_t first, std::uint64_t second, std::uint64_t key) {
  const auto words = philox4x32({low(first), high(first), low(second), high(second)}, {low(key), high(key)});
  return std::uint64_t{words[1]} << 32 | words[0];
}

} // namespace

std::array<std::uint32_t, 4> philox4x32(std::array<std::uint32_t, 4> counter,
                                        std::array<std::uint32_t, 2> key) {
  for (int round = 0; round < philox_rounds; ++round) {
    const std::uint64_t first = philox4_multipliers[0] * counter[0];
    const std::uint64_t second = philox4_multipliers[1] * counter[2];
    counter = {high(second) ^ counter[1] ^ key[0], low(second), high(first) ^ counter[3] ^ key[1],
               low(first)};
    key = {key[0] + philox_key_step, key[1] + philox4_second_key_step};
  }
  return counter;
}

std::array<std::uint32_t, 2> philox2x32(std::array<std::uint32_t, 2> counter, std::uint32_t key) {
  for (int round = 0; round < philox_rounds; ++round, key += philox_key_step) {
    const std::uint64_t product = std::uint64_t{philox2_multiplier} * counter[0];
    counter = {high(product) ^ counter[1] ^ key, low(product)};
  }
  return counter;
}

std::uint64_t stream(std::uint64_t seed, DrawKey key, Purpose purpose, std::uint32_t detail) {
  const std::uint64_t purpose_and_detail = static_cast<std::uint32_t>(purpose) * stream_detail_limit | detail;
  return mix(key.event, purpose_and_detail << 32 | key.sample, seed);
}

double item_uniform(std::uint64_t stream, std::uint64_t item) {
  const std::uint64_t counter = stream ^ item;
  const auto words = philox2x32({low(counter), high(counter)}, 0);
  const std::uint64_t bits = std::uint64_t{words[0]} << 32 | words[1];
  // The middle of one of 2^52 equal cells, which a double holds exactly.
  return (static_cast<double>(bits >> 12) + 0.5) * 0x1p-52;
}

std::uint64_t item_key(std::string_view name) {
  std::uint64_t state = 0;
  for (std::size_t start = 0; start < name.size(); start += 8) {
    std::uint64_t bytes = 0;
    for (const char letter : name.substr(start, 8))
      bytes = bytes << 8 | static_cast<unsigned char>(letter);
    state = mix(state, bytes, name.size());
  }
  return state;
}

std::uint64_t location_key(double lon, double lat) {
  // Adding zero turns -0 into 0.
  return mix(std::bit_cast<std::uint64_t>(lon + 0.0), std::bit_cast<std::uint64_t>(lat + 0.0), 0);
}

} // namespace quakerisk
