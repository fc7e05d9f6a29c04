// Threads beside R's own.
#pragma once

#include <signal.h>

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

// R's signal handlers are for its own thread: one that takes Ctrl-C in Sys.sleep() jumps to R's stack, and from any
// other thread that is a crash. A thread inherits its creator's mask, so this is held wherever gRPC may create one.
class SignalsHeld {
  sigset_t before;

 public:
  SignalsHeld() {
    sigset_t held;
    sigemptyset(&held);
    for (int number : {SIGINT, SIGCHLD, SIGUSR1, SIGUSR2}) sigaddset(&held, number);
    pthread_sigmask(SIG_BLOCK, &held, &before);
  }
  ~SignalsHeld() { pthread_sigmask(SIG_SETMASK, &before, nullptr); }
};

using Clock = std::chrono::steady_clock;

inline Clock::duration duration_of(double seconds) {
  return std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(seconds));
}

// gRPC takes its deadlines on this clock.
inline std::chrono::system_clock::time_point system_time_after(Clock::duration wait) {
  return std::chrono::system_clock::now() + std::chrono::duration_cast<std::chrono::system_clock::duration>(wait);
}

// Does something at intervals, on a thread that must never call R.
class Ticker {
  std::mutex mutex;
  std::condition_variable stopping;
  bool is_stopped = false;
  std::thread thread;

 public:
  template <typename Action>
  Ticker(Clock::duration interval, Action action)
      : thread([this, interval, action] {
          std::unique_lock<std::mutex> lock(mutex);
          while (!stopping.wait_for(lock, interval, [this] { return is_stopped; })) {
            lock.unlock();
            action();
            lock.lock();
          }
        }) {}

  ~Ticker() {
    {
      const std::lock_guard<std::mutex> lock(mutex);
      is_stopped = true;
    }
    stopping.notify_one();
    thread.join();
  }
};
