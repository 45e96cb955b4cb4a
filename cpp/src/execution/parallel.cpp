#include "execution/parallel.hpp"

#include <atomic>
#include <chrono>
#include <exception>

#include "execution/team_leader.hpp"

namespace quakerisk {
namespace {

constexpr std::chrono::milliseconds time_between_polls(100);

using NextTask = std::function<bool(std::size_t&)>;
using Poll = std::function<void()>;

// The calling thread does the work, and polls at its checkpoints.
void run_alone(const TaskLoop& loop, const NextTask& next_task, const Poll& poll) {
  using Clock = std::chrono::steady_clock;
  auto last_poll = Clock::now();
  loop(next_task, [&] {
    if (Clock::now() - last_poll > time_between_polls) {
      poll();
      last_poll = Clock::now();
    }
  });
}

// A team of other threads does the work, while the calling thread only polls.
void run_as_team(int threads, const TaskLoop& loop, const NextTask& next_task, const Poll& poll) {
  struct Stopped {};
  std::atomic<bool> stopped = false;
  std::exception_ptr first_failure;
  const auto stop_all = [&] {
    if (!stopped.exchange(true))
      first_failure = std::current_exception();
  };
  auto leader = TeamLeader::take();
  auto team = leader->start([&] {
#pragma omp parallel num_threads(threads)
    try {
      loop(next_task, [&] {
        if (stopped)
          throw Stopped{};
      });
    } catch (...) {
      stop_all();
    }
  });
  try {
    while (team.wait_for(time_between_polls) != std::future_status::ready)
      poll();
  } catch (...) {
    stop_all();
  }
  team.get();
  TeamLeader::keep(std::move(leader));
  if (first_failure)
    std::rethrow_exception(first_failure);
}

} // namespace

void run_on_threads(std::size_t tasks, const Execution& execution, const TaskLoop& loop) {
  require(execution.threads >= 1, "threads must be at least 1");
  if (tasks == 0)
    return;
  std::atomic<std::size_t> tasks_taken = 0;
  const NextTask next_task = [&](std::size_t& task) {
    task = tasks_taken++;
    return task < tasks;
  };
  const Poll poll = [&] {
    // The task taken last is still running.
    const std::size_t tasks_done = std::clamp<std::size_t>(tasks_taken, 1, tasks) - 1;
    if (execution.poll)
      execution.poll(static_cast<double>(tasks_done) / static_cast<double>(tasks));
  };
  const int threads = static_cast<int>(std::min<std::size_t>(tasks, execution.threads));
  if (threads == 1)
    run_alone(loop, next_task, poll);
  else
    run_as_team(threads, loop, next_task, poll);
}

} // namespace quakerisk
