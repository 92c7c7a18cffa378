#pragma once

#include <nanobind/nanobind.h>

namespace eftrain::python {

/// Adds the class Trainer.
void bind_trainer(nanobind::module_& module);

}  // namespace eftrain::python
