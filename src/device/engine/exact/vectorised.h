#pragma once

/// Compiles a function, with all that it calls, for x86's wider vectors too. Its loops over lanes
/// have no branches, so that the compiler can vectorise them.
#if defined(__x86_64__) && __GNUC__ >= 12 && !defined(__SANITIZE_ADDRESS__)
#define EFTRAIN_VECTORISED \
  __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default"), flatten))
#else
#define EFTRAIN_VECTORISED
#endif
