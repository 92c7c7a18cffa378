find_package(hwy REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)

eftrain_library(device
  SOURCES core.cpp engine.cpp memory.cpp parallel.cpp simd/dispatch.cpp simd/workspace.cpp
  USES isa
  PRIVATE hwy::hwy OpenMP::OpenMP_CXX)
# Highway includes this file once for each instruction set.
# Its loops are unrolled by hand, and -O3 only adds compile time. GCC's expression replacement
# reorders the unrolled FMAs until their sums no longer stay in place.
set_source_files_properties(simd/dispatch.cpp PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON
  COMPILE_OPTIONS "$<$<CONFIG:Release>:-O2>;$<$<CXX_COMPILER_ID:GNU>:-fno-tree-ter>")
