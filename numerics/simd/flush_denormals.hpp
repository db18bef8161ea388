// Decaying tails reach denormal numbers, on which arithmetic can be a hundred times slower.
#pragma once

#include <cstdint>

#ifdef __SSE__
#include <xmmintrin.h>
#endif

namespace gatherflow {

/// Treats denormals as zero on this thread, and in its `parallel_for` loops, while it lives.
/// It does nothing on other processors than x86 and 64-bit Arm.
class FlushDenormals {
 public:
  FlushDenormals() { set_mode(before_ | flushing); }
  FlushDenormals(const FlushDenormals&) = delete;
  FlushDenormals(FlushDenormals&&) = delete;
  FlushDenormals& operator=(const FlushDenormals&) = delete;
  FlushDenormals& operator=(FlushDenormals&&) = delete;
  ~FlushDenormals() { set_mode(before_); }

 private:
#if defined(__SSE__)
  static constexpr std::uint64_t flushing = 0x8040;  // MXCSR's FTZ for results, DAZ for operands
  static std::uint64_t mode() { return _mm_getcsr(); }
  static void set_mode(std::uint64_t bits) { _mm_setcsr(static_cast<unsigned>(bits)); }
#elif defined(__aarch64__)
  static constexpr std::uint64_t flushing = 1U << 24U;  // FPCR's FZ, for both
  static std::uint64_t mode() {
    std::uint64_t bits = 0;
    asm volatile("mrs %0, fpcr" : "=r"(bits));
    return bits;
  }
  static void set_mode(std::uint64_t bits) { asm volatile("msr fpcr, %0" ::"r"(bits) : "memory"); }
#else
  static constexpr std::uint64_t flushing = 0;
  static std::uint64_t mode() { return 0; }
  static void set_mode(std::uint64_t /*bits*/) {}
#endif

  std::uint64_t before_ = mode();
};

}  // namespace gatherflow
