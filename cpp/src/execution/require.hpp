// The check of arguments. Its exception reaches Python as a ValueError.
#pragma once

#include <stdexcept>

namespace quakerisk {

inline void require(bool condition, const char* message) {
  if (!condition)
    throw std::invalid_argument(message);
}

} // namespace quakerisk
