#pragma once

#include <nanobind/nanobind.h>

#include <memory>

#include "eftrain/bus.h"

namespace eftrain::python {

/// The driver's bus over an eftrain.pynq.PynqBus. It takes the GIL when it needs it.
std::shared_ptr<Bus> make_python_bus(nanobind::object bus);

}  // namespace eftrain::python
