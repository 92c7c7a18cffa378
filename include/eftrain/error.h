#pragma once

#include <stdexcept>

namespace eftrain {

/// A fault in what the user gave us: a file, a flag or an argument. The program exits with 2.
/// The message names the thing, the cause and, where there is one, the way out.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Training produced an infinity or a NaN. The weights in memory are no longer usable, but see
/// Trainer::roll_back.
class DivergenceError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The accelerator failed, is out of reach, or is not the one expected. The message has the remedy.
/// After a failed run it has been reset.
class DeviceError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace eftrain
