#include "cli/interruption.h"

#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <csignal>
#include <ctime>
#include <string_view>
#include <tuple>

namespace eftrain::cli {
namespace {

std::atomic<int> deferred_signal = 0;
/// 0 until there has been a signal. It may wrap round.
std::atomic<unsigned> deferred_at_ms = 0;

void end_by(int signal_number) {
  std::signal(signal_number, SIG_DFL);
  std::raise(signal_number);
}

void defer(int signal_number) {
  // `timeout` and some shells send one signal twice, which is no sign of impatience.
  constexpr int kEchoMs = 1000;
  constexpr std::string_view kNotice = "\nStopping after this batch, to save the work.\n";
  timespec time{};
  ::clock_gettime(CLOCK_MONOTONIC, &time);
  const unsigned now = (static_cast<unsigned>(time.tv_sec) * 1000 +
                        static_cast<unsigned>(time.tv_nsec / 1'000'000)) |
                       1U;
  if (unsigned first = 0; !deferred_at_ms.compare_exchange_strong(first, now)) {
    if (static_cast<int>(now - first) > kEchoMs) end_by(signal_number);
    return;
  }
  const int interrupted_errno = errno;
  std::ignore = ::write(STDERR_FILENO, kNotice.data(), kNotice.size());
  errno = interrupted_errno;
  deferred_signal = signal_number;
}

}  // namespace

void defer_interruptions() {
  struct sigaction deferral {};
  deferral.sa_handler = defer;
  deferral.sa_flags = SA_RESTART;
  for (const int signal_number : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction before {};
    ::sigaction(signal_number, nullptr, &before);
    // What nohup or a shell has switched off stays off.
    if (before.sa_handler != SIG_IGN) ::sigaction(signal_number, &deferral, nullptr);
  }
}

void stop_if_interrupted() {
  if (deferred_signal != 0) throw Interruption();
}

void end_by_interruption() { end_by(deferred_signal); }

}  // namespace eftrain::cli
