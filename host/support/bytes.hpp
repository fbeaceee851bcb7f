// Plain values as bytes, little-endian, for checkpoints and for messages between ranks.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

namespace synbasin::host {

static_assert(std::endian::native == std::endian::little);

template <class Items>
std::string_view bytes_of(const Items& items) {
  return {reinterpret_cast<const char*>(std::data(items)), std::size(items) * sizeof(*std::data(items))};
}

// A number is its own bytes. A string or a vector is its length, then its items.
struct ByteWriter {
  template <class... Values>
  void operator()(const Values&... values) {
    (put(values), ...);
  }

  std::string bytes;

 private:
  template <class Value>
  void put(const Value& value) {
    if constexpr (std::is_arithmetic_v<Value>) {
      bytes += bytes_of(std::span(&value, 1));
    } else {
      put(std::uint64_t{value.size()});
      bytes += bytes_of(value);
    }
  }
};

struct ByteReader {
  template <class... Values>
  void operator()(Values&... values) {
    (get(values), ...);
  }

  std::string_view bytes;

 private:
  template <class Value>
  void get(Value& value) {
    if constexpr (std::is_arithmetic_v<Value>) {
      take(&value, sizeof(Value));
    } else {
      std::uint64_t count = 0;
      get(count);
      if (count > bytes.size() / sizeof(value[0])) throw std::length_error("the data end too soon");
      value.resize(count);
      take(value.data(), count * sizeof(value[0]));
    }
  }

  void take(void* into, std::size_t count) {
    if (count > bytes.size()) throw std::length_error("the data end too soon");
    if (count > 0) std::memcpy(into, bytes.data(), count);
    bytes.remove_prefix(count);
  }
};

}  // namespace synbasin::host
