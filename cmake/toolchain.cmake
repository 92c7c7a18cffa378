set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# Contraction would fuse a multiply and an add on some processors and not on others.
add_compile_options(-Wall -Wextra -Wshadow -Wconversion -Wno-sign-conversion -ffp-contract=off)

# Counts are 64 bits wide, and are checked against memory's size before they index it.
if(CMAKE_SIZEOF_VOID_P EQUAL 4)
  add_compile_options(-Wno-conversion)
endif()

# For files over 2 GiB on 32-bit ARM.
add_compile_definitions(_FILE_OFFSET_BITS=64)

# Only the folders that loop over floats ask for -O3, which takes a third longer to compile.
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")

if(EFTRAIN_SANITIZE)
  add_compile_options(-fsanitize=${EFTRAIN_SANITIZERS} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_compile_definitions(_GLIBCXX_ASSERTIONS EFTRAIN_FEW_TARGETS)
  add_link_options(-fsanitize=${EFTRAIN_SANITIZERS})
endif()
