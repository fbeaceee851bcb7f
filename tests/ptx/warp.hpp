// Runs a grid as a GPU does: the 32 lanes of a warp take each instruction together, and part and rejoin at branches.
#pragma once

#include <random>

#include "tests/ptx/counts.hpp"
#include "tests/ptx/module.hpp"
#include "tests/ptx/races.hpp"

namespace synbasin::ptx {

struct Launch {
  Memory& memory;
  const Module& module;
  const Function& entry;
  std::vector<unsigned char> arguments;
  u32 blocks;
  u32 threads;
  u64 shared_bytes = 0;  // beyond the module's own
  Counts* counts = nullptr;
  u64 cycles_of_instruction = 200;  // so slow that the small studies of the tests outlast a launch
};

// Blocks, and the warps within each, take their turns in an order drawn from `random`. Throws a Fault.
void run_grid(Launch& launch, std::mt19937& random);

struct Block {
  u32 index = 0;
  std::vector<unsigned char> shared;
  Races races;
  std::vector<Warp> warps;
};

struct Warp {
  enum class State { running, at_barrier, paused, finished };

  void begin(u32 thread);

  // Until it is in another state.
  void run();

  [[nodiscard]] u64* lanes(const Instruction& instruction, std::size_t operand) const {
    return registers[instruction.operands[operand]].lanes.data();
  }
  [[nodiscard]] Mask lanes_with(int predicate) const;
  [[nodiscard]] Mask unfinished() const;
  unsigned char* local_of(int lane) { return &local[lane * launch->module.local_bytes]; }

  Launch* launch = nullptr;
  Block* block = nullptr;
  State state = State::finished;
  Register* registers = nullptr;
  Mask carry = 0;
  u32 first_thread = 0;
  u64 cycles = 0;
  std::vector<unsigned char> local;

 private:
  // Lanes that go on together until they reach `join`.
  struct Strand {
    int at;
    int join;
    Mask mask;
  };

  struct Frame {
    const Function* function;
    const Instruction* call;
    Mask mask;
    std::vector<Register> registers;
    std::vector<Strand> strands;
  };

  void enter(const Function& function, const Instruction* call, Mask mask);
  void leave();
  void copy_variable(u64 to, u64 from, Mask mask);
  [[nodiscard]] u64 special(const std::string& name, int lane) const;
  [[nodiscard]] const Function& callee_of(const Instruction& call, Mask mask) const;
  void run_strand();

  std::vector<Frame> frames_;
};

}  // namespace synbasin::ptx
