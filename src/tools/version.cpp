#include "eftrain/version.h"

namespace eftrain {

std::string_view version() { return EFTRAIN_VERSION; }

}  // namespace eftrain
