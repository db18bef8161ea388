# Compiler settings for the project's own targets. Nothing here reaches a project that links them.

set(CMAKE_CXX_EXTENSIONS OFF)

find_program(CCACHE_PROGRAM ccache)
if(CCACHE_PROGRAM AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  # With paths relative to the checkout, all checkouts share one cache. Python sets a locale for
  # the builds that the tests start, which would otherwise count as a difference.
  set(CMAKE_CXX_COMPILER_LAUNCHER
    env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} CCACHE_NOHASHDIR=1 CCACHE_SLOPPINESS=locale
    ${CCACHE_PROGRAM})
endif()

add_library(gatherflow_options INTERFACE)
target_compile_features(gatherflow_options INTERFACE cxx_std_20)
target_compile_options(gatherflow_options INTERFACE
  -Wall -Wextra -Wpedantic -Wshadow -Wnon-virtual-dtor -Woverloaded-virtual
  -Wno-missing-field-initializers -fno-math-errno -fno-semantic-interposition
  # GCC 12 reports overlaps and overflows inside correct uses of std::string and std::vector.
  $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict -Wno-stringop-overflow -Wno-array-bounds>
  $<$<BOOL:${GATHERFLOW_WERROR}>:-Werror>)
# Vector targets: AVX-512, AVX2, SSE4 and plain code. SSSE3 would only lengthen the build.
set(unused_vectors HWY_SSSE3)

if(GATHERFLOW_SANITIZE)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all
    # oneTBB 2021.8 casts a task after it has destroyed it.
    -fno-sanitize=vptr
    # Checks on every pointer double the build's time, and AddressSanitizer sees most of what they
    # would. The fuzzers keep them.
    -fno-sanitize=null,object-size,pointer-overflow,alignment)
  # Kernels need inlining, and tracking the scope of every vector makes them slow to compile.
  set(gatherflow_kernel_options -O1 -fno-sanitize-address-use-after-scope)
  # SSE4's vectors are as wide as those of the plain code.
  set(unused_vectors "(HWY_SSSE3|HWY_SSE4)")
  target_compile_options(gatherflow_options INTERFACE ${sanitizers} -fno-omit-frame-pointer)
  target_compile_definitions(gatherflow_options INTERFACE _GLIBCXX_ASSERTIONS)
  target_link_options(gatherflow_options INTERFACE ${sanitizers})
endif()
if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  # The kernels need vectors whose width is known when they are compiled, as NEON's is.
  set(unused_vectors "(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")
  # Highway compiles NEON with this extension, and GCC inlines its vectors' constructors into the
  # standard library's containers only if those have it too. No kernel uses its instructions.
  list(APPEND gatherflow_kernel_options -march=armv8-a+crypto)
endif()
target_compile_definitions(gatherflow_options INTERFACE "HWY_DISABLED_TARGETS=${unused_vectors}")
