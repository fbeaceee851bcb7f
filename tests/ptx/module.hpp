// PTX, decoded for execution. NVIDIA's "Parallel Thread Execution ISA" defines each instruction.
#pragma once

#include <array>
#include <cfenv>
#include <map>
#include <optional>
#include <string_view>

#include "tests/ptx/memory.hpp"

namespace synbasin::ptx {

constexpr int warp_size = 32;

// One bit for each lane of a warp.
using Mask = u32;

// A value of any type, or a predicate as 0 or 1, in each lane.
struct alignas(64) Register {
  std::array<u64, warp_size> lanes;
};

struct Warp;
struct Function;

enum class Flow { next, branch, call, barrier, pause };

struct Instruction {
  using Action = void (*)(const Instruction&, Warp&, Mask);

  Action action = nullptr;
  Flow flow = Flow::next;
  int guard = -1;
  bool unless = false;
  bool flushes = false;          // single-precision denormals
  bool works_in_double = false;  // it takes a turn of the double-precision units
  int rounding = FE_TONEAREST;
  int mode = 0;               // the action's own
  std::vector<int> operands;  // registers, with vectors and pairs spread out
  Space space = Space::generic;
  i64 offset = 0;                    // of its address
  int target = 0;                    // of a branch
  int join = 0;                      // where the lanes that a branch parts meet again
  const Function* callee = nullptr;  // null if its first operand holds the address
  std::vector<u64> passed;           // a call's variables: its result, then its arguments
  std::string opcode;
};

struct Function {
  std::string name;
  bool defined = false;
  std::vector<Instruction> code;
  std::vector<u64> passed;  // its result, then its parameters
  std::vector<u64> locals;
  int registers = 0;
  std::multimap<u64, int> constants;    // the register that holds each
  std::map<std::string, int> specials;  // such as %tid.x
  u64 frame_bytes = 0;                  // of its locals
  u64 argument_bytes = 0;
  u32 most_threads = 1024;
  mutable std::optional<u64> most_shared_bytes;  // that a launch may ask for, once the host has set that
  mutable std::optional<u64> stack_bytes;
  mutable std::vector<std::vector<Register>> spare_frames;
};

struct Module {
  // An opcode that is not known throws a Fault that names it.
  Module(std::string_view text, Memory& memory, int device);

  std::map<std::string, Function> functions;
  std::map<u64, const Function*> addressed;  // those whose address is taken
  int device;
  int architecture = 0;
  u64 local_bytes = 0;  // nothing recurses, so each variable has a place of its own
  u64 shared_bytes = 0;
};

// With the deepest chain of calls. It knows nothing of spills, which only machine code has.
u64 stack_bytes(const Module& module, const Function& function);

// Sets `join` to each branch's nearest post-dominator.
void find_joins(std::vector<Instruction>& code);

}  // namespace synbasin::ptx
