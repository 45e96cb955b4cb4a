// How a computation runs: on how many threads, with which vector instructions, and how it is cancelled.
// None of this changes a result, except that the x86 baseline has no fused multiply-add and rounds otherwise.
#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

namespace quakerisk {

// Every long computation takes one of these.
struct Execution {
  int threads = 1;
  // One of instruction_sets(); empty for the fastest.
  std::string instruction_set;
  // Called on the calling thread about ten times a second. It cancels the work by throwing.
  std::function<void(double fraction_done)> poll;
};

// The instruction sets that this processor can run, fastest first.
std::vector<std::string> instruction_sets();

} // namespace quakerisk
