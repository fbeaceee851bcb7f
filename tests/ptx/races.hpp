// Finds two threads that use one word of shared memory, one of them to change it, with no barrier between.
#pragma once

#include <array>

#include "tests/ptx/memory.hpp"

namespace synbasin::ptx {

class Races {
 public:
  void begin(u64 shared_bytes) { words_.assign((shared_bytes + 3) / 4, {}); }
  void pass_barrier() { barrier_at_ = ++time_; }
  void pass_warp_barrier(u32 thread) { warp_barrier_at_.at(thread / 32) = ++time_; }

  // These throw a Fault. Threads may all write one value, and then each may read it.
  void read(u32 thread, u64 offset, u64 bytes);
  void write(u32 thread, u64 offset, u64 bytes, bool changes);

 private:
  // The threads that have used a word in one way.
  struct Users {
    u64 time = 0;
    u32 thread = 0;       // the latest
    u32 differences = 0;  // between its bits and the others'
  };
  struct Word {
    Users writers;
    Users readers;
  };

  [[nodiscard]] bool are_past(const Users& users, u32 thread) const;
  void join(Users& users, u32 thread) const;

  std::vector<Word> words_;
  u64 time_ = 1;
  u64 barrier_at_ = 1;
  std::array<u64, 32> warp_barrier_at_{};
};

}  // namespace synbasin::ptx
