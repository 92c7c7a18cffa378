#include "device/engine/memory.h"

#include <sys/mman.h>

#include <new>

namespace eftrain::device {

Memory::~Memory() {
  if (!floats_.empty()) ::munmap(floats_.data(), floats_.size_bytes());
}

void Memory::grow(std::size_t floats) {
  if (floats <= floats_.size()) return;
  const std::size_t bytes = floats * sizeof(float);
  void* const start =
      floats_.empty()
          ? ::mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)
          : ::mremap(floats_.data(), floats_.size_bytes(), bytes, MREMAP_MAYMOVE);
  if (start == MAP_FAILED) throw std::bad_alloc();
  // Only a hint: without huge pages everything still works, with more TLB misses.
  ::madvise(start, bytes, MADV_HUGEPAGE);
  floats_ = {static_cast<float*>(start), floats};
}

}  // namespace eftrain::device
