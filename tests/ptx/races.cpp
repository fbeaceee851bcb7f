#include "tests/ptx/races.hpp"

namespace synbasin::ptx {

// Whether all that they did comes before what `thread` does now.
bool Races::are_past(const Users& users, u32 thread) const {
  const u32 others = users.differences | (users.thread ^ thread);
  return others == 0 || users.time < barrier_at_ || (others < 32 && users.time < warp_barrier_at_.at(thread / 32));
}

void Races::join(Users& users, u32 thread) const {
  users = {time_, thread, are_past(users, thread) ? 0 : users.differences | (users.thread ^ thread)};
}

void Races::read(u32 thread, u64 offset, u64 bytes) {
  for (u64 k = offset / 4; 4 * k < offset + bytes; ++k) {
    Word& word = words_[k];
    if (word.writers.differences == 0 && !are_past(word.writers, thread))
      throw Fault("a missing barrier, between another thread's store and this load");
    join(word.readers, thread);
  }
}

void Races::write(u32 thread, u64 offset, u64 bytes, bool changes) {
  for (u64 k = offset / 4; 4 * k < offset + bytes; ++k) {
    Word& word = words_[k];
    if (changes && !(are_past(word.writers, thread) && are_past(word.readers, thread)))
      throw Fault("a missing barrier, between another thread's access and this store");
    join(word.writers, thread);
  }
}

}  // namespace synbasin::ptx
