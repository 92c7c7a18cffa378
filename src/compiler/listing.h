#pragma once

#include <string>

#include "compiler/program/executable.h"
#include "compiler/program/layout.h"

namespace eftrain::compiler {

/// A step as text: where each tensor lies, and then both programs stage by stage.
std::string listing(const Layout& layout, const Executable& step);

}  // namespace eftrain::compiler
