#include "train/checks.h"

#include <cmath>
#include <set>

#include "support/error.h"

namespace eftrain::train {

void check_count(std::string_view what, std::int64_t count) {
  if (count < 1) reject("the {} must be at least 1, not {}", what, count);
}

void check_above_zero(std::string_view what, double value) {
  if (!std::isfinite(value) || value <= 0) reject("the {} must be above 0, not {:g}", what, value);
}

void check(const DeviceOptions& options) {
  if (options.array) check_count("array's size", *options.array);
  if (options.threads != 0) check_count("number of threads", options.threads);
}

void check(const TrainerOptions& options) {
  check(options.device);
  if (options.classes && *options.classes < 2)
    reject("a new head needs at least 2 classes, not {}", *options.classes);
  if (std::isnan(options.momentum) || options.momentum < 0 || options.momentum >= 1) {
    reject("the momentum must be at least 0 and below 1, not {}", options.momentum);
  }
  if (!std::isfinite(options.weight_decay) || options.weight_decay < 0) {
    reject("the weight decay must be at least 0, not {}", options.weight_decay);
  }
}

void check(const FitOptions& options) {
  if (options.epochs) check_count("number of epochs", *options.epochs);
  if (options.steps) check_count("number of steps", *options.steps);
  check_count("batch size", options.batch);
  check_above_zero("learning rate", options.learning_rate);
  if (options.drop_epochs) check_count("number of epochs between drops", *options.drop_epochs);
  check_above_zero("learning rate's factor", options.drop_factor);
  if (options.checkpoint && options.checkpoint->every_steps) {
    check_count("number of steps between checkpoints", *options.checkpoint->every_steps);
  }
}

void check_class_names(const std::vector<std::string>& names, int classes) {
  if (std::ssize(names) > classes) {
    reject("there are {} class names, but the model has {} outputs", names.size(), classes);
  }
  std::set<std::string_view> seen;
  for (const std::string& name : names) {
    if (!seen.insert(name).second) reject("two classes are named '{}'", name);
  }
}

}  // namespace eftrain::train

eftrain::Pixels eftrain::pixels_named(const std::string& name) {
  if (name == "auto") return Pixels::kAuto;
  if (name == "scaled") return Pixels::kScaled;
  if (name == "raw") return Pixels::kRaw;
  reject("'{}' is not 'auto', 'scaled' or 'raw'", name);
}
