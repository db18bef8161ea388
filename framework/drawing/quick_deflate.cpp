#include "drawing/quick_deflate.hpp"

#include <zlib.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <map>

namespace gatherflow::drawing {
namespace {

constexpr std::size_t end_of_block = 256;  // after the bytes, and before the lengths of runs
constexpr std::size_t symbol_count = 286;
constexpr unsigned longest_code = 15;
using PerSymbol = std::array<std::size_t, symbol_count>;

// The first bit to be written is the lowest.
struct Bits {
  std::uint32_t value = 0;
  unsigned count = 0;
};

// Huffman codes are written from their highest bit.
Bits as_code(unsigned number, unsigned length) {
  Bits code{0, length};
  for (unsigned i = 0; i < length; ++i) code.value |= (number >> i & 1U) << (length - 1 - i);
  return code;
}

// Calls `put(symbol, extra_bits)` for the whole block. Runs are sought eight bytes at a time.
template <class Put>
void for_each_symbol(std::span<const std::uint8_t> bytes, const Put& put) {
  constexpr std::size_t word = 8;
  constexpr std::size_t longest_run = 256;
  for (std::size_t at = 0; at < bytes.size();) {
    unsigned run = 0;
    while (at > 0 && run < longest_run && at + word <= bytes.size() &&
           std::memcmp(&bytes[at - 1], &bytes[at], word) == 0) {
      run += word;
      at += word;
    }
    if (run > 0) {
      const unsigned extra = std::bit_width(run - 3) - 3;
      // One more zero bit is the code of the only distance, 1.
      put(257 + 4 * extra + ((run - 3) >> extra), Bits{(run - 3) % (1U << extra), extra + 1});
      continue;
    }
    for (const std::size_t end = std::min(at + word, bytes.size()); at < end; ++at) {
      put(bytes[at], Bits{});
    }
  }
  put(end_of_block, Bits{});
}

// Every symbol gets a code. The rare ones are given more weight until none is too long.
PerSymbol code_lengths(const PerSymbol& counts) {
  for (std::size_t least = 1;; least *= 4) {
    std::multimap<std::size_t, std::vector<std::size_t>> trees;
    for (std::size_t i = 0; i < symbol_count; ++i) trees.insert({counts[i] + least, {i}});
    PerSymbol lengths{};
    while (trees.size() > 1) {
      auto joined = trees.extract(trees.begin());
      const auto other = trees.extract(trees.begin());
      joined.key() += other.key();
      joined.mapped().insert(joined.mapped().end(), other.mapped().begin(), other.mapped().end());
      for (const std::size_t symbol : joined.mapped()) ++lengths[symbol];
      trees.insert(std::move(joined));
    }
    if (std::ranges::max(lengths) <= longest_code) return lengths;
  }
}

std::array<Bits, symbol_count> canonical_codes(const PerSymbol& lengths) {
  std::array<Bits, symbol_count> codes;
  unsigned next = 0;
  for (unsigned length = 1; length <= longest_code; ++length, next *= 2) {
    for (std::size_t i = 0; i < symbol_count; ++i) {
      if (lengths[i] == length) codes[i] = as_code(next++, length);
    }
  }
  return codes;
}

// It needs room for eight bytes past its end.
class BitWriter {
 public:
  explicit BitWriter(std::uint8_t* start) : next_(start) {}

  void put(Bits bits) {
    static_assert(std::endian::native == std::endian::little);
    pending_ |= std::uint64_t{bits.value} << count_;
    count_ += bits.count;
    std::memcpy(next_, &pending_, sizeof pending_);
    next_ += count_ / 8;
    pending_ >>= count_ / 8 * 8;
    count_ %= 8;
  }
  void fill_byte() { put({0, (8 - count_) % 8}); }
  const std::uint8_t* end() const { return next_; }

 private:
  std::uint8_t* next_;
  std::uint64_t pending_ = 0;
  unsigned count_ = 0;
};

// The code lengths, as plain numbers of four bits.
void put_block_header(BitWriter& out, const PerSymbol& lengths) {
  out.put({0b101, 3});  // the last block, with its own code
  out.put({symbol_count - 257, 5});
  out.put({0, 5});   // one distance
  out.put({15, 4});  // all 19 codes for lengths, of which the first three are not used
  for (int i = 0; i < 19; ++i) out.put({i < 3 ? 0U : 4U, 3});
  for (const std::size_t length : lengths) out.put(as_code(length, 4));
  out.put(as_code(1, 4));  // of the distance
}

}  // namespace

std::vector<std::uint8_t> quick_deflate(std::span<const std::uint8_t> bytes) {
  PerSymbol counts{};
  for_each_symbol(bytes, [&](std::size_t symbol, Bits /*extra*/) { ++counts[symbol]; });
  const PerSymbol lengths = code_lengths(counts);
  const std::array<Bits, symbol_count> codes = canonical_codes(lengths);

  constexpr std::size_t room_for_headers = 200;
  constexpr std::size_t most_extra_bits = 6;
  std::size_t bits = 0;
  for (std::size_t i = 0; i < symbol_count; ++i) {
    bits += counts[i] * (lengths[i] + (i > end_of_block ? most_extra_bits : 0));
  }
  std::vector<std::uint8_t> stream(room_for_headers + bits / 8);

  BitWriter out(stream.data());
  out.put({0x0178, 16});  // deflate, at its quickest
  put_block_header(out, lengths);
  for_each_symbol(bytes, [&](std::size_t symbol, Bits extra) {
    const Bits& code = codes[symbol];
    out.put({code.value | extra.value << code.count, code.count + extra.count});
  });
  out.fill_byte();
  const auto checksum = static_cast<std::uint32_t>(adler32_z(1, bytes.data(), bytes.size()));
  for (const unsigned shift : {24, 16, 8, 0}) out.put({checksum >> shift & 0xFFU, 8});
  stream.resize(out.end() - stream.data());
  return stream;
}

}  // namespace gatherflow::drawing
