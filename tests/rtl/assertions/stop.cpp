// A failed assertion throws, where Verilator would abort, so that a test can still name its seed.

#include <stdexcept>
#include <string>

#include "verilated.h"

void vl_stop(const char* filename, int linenum, const char* /*hier*/) {
  Verilated::runFlushCallbacks();
  throw std::logic_error("the RTL broke the assertion at " + std::string(filename) + ":" +
                         std::to_string(linenum));
}
