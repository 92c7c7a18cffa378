#include "cli/interruption.h"

#include <atomic>
#include <csignal>

namespace eftrain::cli {
namespace {

std::atomic<int> deferred_signal = 0;

}  // namespace

void defer_interruptions() {
  struct sigaction deferral {};
  deferral.sa_handler = [](int signal_number) { deferred_signal = signal_number; };
  deferral.sa_flags = SA_RESTART | SA_RESETHAND;
  for (const int signal_number : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction before {};
    ::sigaction(signal_number, nullptr, &before);
    // What nohup or a shell has switched off stays off.
    if (before.sa_handler != SIG_IGN) ::sigaction(signal_number, &deferral, nullptr);
  }
}

void stop_if_interrupted() {
  if (const int signal_number = deferred_signal) throw Interruption(signal_number);
}

}  // namespace eftrain::cli
