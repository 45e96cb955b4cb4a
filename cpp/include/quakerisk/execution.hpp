// How a computation runs. Nothing here changes a result, but for the x86 baseline's lack of fused
// multiply-add.
#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

namespace quakerisk {

struct Execution {
  int threads = 1;
  // One of instruction_sets(); empty for the fastest.
  std::string instruction_set;
  // Called on the calling thread about ten times a second. It cancels the work by throwing.
  std::function<void(double fraction_done)> poll;
};

// The paths that this processor can run, fastest first.
std::vector<std::string> instruction_sets();

} // namespace quakerisk
