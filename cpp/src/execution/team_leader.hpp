// A helper thread that opens the OpenMP regions on a caller's behalf.
//
// OpenMP's pool of threads belongs to the thread that opens a region. If that were the caller, a forked child
// would wait for ever on its parent's pool; as it is, the child takes a new leader. It also leaves the caller
// free to poll. A leader is kept for the next call, since starting a pool can take ten milliseconds.
#pragma once

#include <pthread.h>

#include <condition_variable>
#include <future>
#include <memory>
#include <mutex>
#include <optional>
#include <thread>
#include <tuple>
#include <utility>

namespace quakerisk {

class TeamLeader {
public:
  // The leader that the calling thread kept, or a new one if that is in use.
  static std::unique_ptr<TeamLeader> take() {
    [[maybe_unused]] static const int registered =
        pthread_atfork(nullptr, nullptr, [] { std::ignore = idle().release(); });
    return idle() ? std::move(idle()) : std::make_unique<TeamLeader>();
  }

  static void keep(std::unique_ptr<TeamLeader> leader) { idle() = std::move(leader); }

  // The previous work must have ended.
  template <class Work> std::future<void> start(Work work) {
    std::packaged_task<void()> task(std::move(work));
    auto done = task.get_future();
    hand_over(std::move(task));
    return done;
  }

  ~TeamLeader() {
    hand_over({});
    thread_.join();
  }

private:
  static std::unique_ptr<TeamLeader>& idle() {
    thread_local std::unique_ptr<TeamLeader> leader;
    return leader;
  }

  void hand_over(std::packaged_task<void()> task) {
    const std::lock_guard lock(mutex_);
    next_ = std::move(task);
    handed_over_.notify_one();
  }

  void serve() {
    for (;;) {
      std::unique_lock lock(mutex_);
      handed_over_.wait(lock, [&] { return next_.has_value(); });
      auto task = *std::exchange(next_, std::nullopt);
      lock.unlock();
      if (!task.valid())
        return;
      task();
    }
  }

  std::mutex mutex_;
  std::condition_variable handed_over_;
  // An empty task ends the thread.
  std::optional<std::packaged_task<void()>> next_;
  std::thread thread_{[this] { serve(); }};
};

} // namespace quakerisk
