#pragma once

#include <exception>

namespace eftrain::cli {

/// Thrown where a run can stop cleanly.
class Interruption : public std::exception {};

/// From now on SIGINT, SIGTERM and SIGHUP wait for `stop_if_interrupted`. One that comes over a
/// second after the first does not.
void defer_interruptions();

void stop_if_interrupted();

/// Ends the program by the signal that was deferred, so that a shell loop round it stops too.
void end_by_interruption();

}  // namespace eftrain::cli
