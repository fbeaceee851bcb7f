// A long array of numbers that are nearly all zero. Only the pages that are written take memory, or time to scan.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace synbasin::host {

template <class Number>
class Paged {
 public:
  // It never shrinks.
  void grow(std::uint64_t size) {
    size_ = std::max(size_, size);
    pages_.resize((size_ + page_size - 1) / page_size);
  }
  [[nodiscard]] std::uint64_t size() const { return size_; }

  Number operator[](std::uint64_t index) const {
    const std::vector<Number>& page = pages_[index / page_size];
    return page.empty() ? Number{} : page[index % page_size];
  }

  Number& write(std::uint64_t index) {
    std::vector<Number>& page = pages_[index / page_size];
    if (page.empty()) [[unlikely]]
      page.resize(page_size);
    return page[index % page_size];
  }

  // Calls visit(index, number) in order, for those from `first` to before `last`.
  template <class Visit>
  void each_nonzero(Visit visit, std::uint64_t first = 0, std::uint64_t last = UINT64_MAX) const {
    last = std::min(last, size_);
    for (std::uint64_t start = first - first % page_size; start < last; start += page_size) {
      const std::vector<Number>& page = pages_[start / page_size];
      for (std::uint64_t index = std::max(start, first); index < std::min(start + page.size(), last); ++index) {
        if (page[index - start] != 0) visit(index, page[index - start]);
      }
    }
  }

  void set_to_zero() {
    for (std::vector<Number>& page : pages_) std::ranges::fill(page, Number{});
  }

 private:
  static constexpr std::uint64_t page_size = 512;

  std::vector<std::vector<Number>> pages_;
  std::uint64_t size_ = 0;
};

}  // namespace synbasin::host
