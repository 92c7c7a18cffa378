#pragma once

#include <exception>

namespace eftrain::cli {

/// Thrown where a run can stop cleanly. The program then ends by the same signal.
class Interruption : public std::exception {
 public:
  explicit Interruption(int signal_number) : signal_number_(signal_number) {}
  [[nodiscard]] int signal_number() const { return signal_number_; }

 private:
  int signal_number_;
};

/// From now on SIGINT, SIGTERM and SIGHUP wait for `stop_if_interrupted`. A second one does not.
void defer_interruptions();

void stop_if_interrupted();

}  // namespace eftrain::cli
