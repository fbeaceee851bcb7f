// What the lanes of a warp do together.
#include "tests/ptx/opcode.hpp"

namespace synbasin::ptx {
namespace {

// The last operand names the lanes that take part with `lane`.
Mask partners(const Instruction& instruction, Warp& warp, int lane) {
  return static_cast<Mask>(warp.lanes(instruction, instruction.operands.size() - 1)[lane]);
}

// Several groups of lanes may reach one instruction together.
Mask participants(const Instruction& instruction, Warp& warp, Mask mask) {
  const Mask unfinished = warp.unfinished();
  each_lane(mask, [&](int lane) {
    const Mask named = partners(instruction, warp, lane) & unfinished;
    if ((named & ~mask) != 0 || (named >> lane & 1U) == 0 ||
        (partners(instruction, warp, std::countr_zero(named)) & unfinished) != named)
      throw Fault("the lanes that it names are not those that reached it");
  });
  return mask;
}

void shuffle(const Instruction& instruction, Warp& warp, Mask mask) {
  enum { up, down, butterfly, index };
  const int first = static_cast<int>(instruction.operands.size()) - 4;
  const Register values = warp.registers[instruction.operands[first]];
  each_lane(participants(instruction, warp, mask), [&](int lane) {
    const auto given = static_cast<int>(warp.lanes(instruction, first + 1)[lane] & 31U);
    const auto limits = static_cast<int>(warp.lanes(instruction, first + 2)[lane]);
    const int segment = limits >> 8 & 31;
    const int bound = (lane & segment) | (limits & 31 & ~segment);
    const int source =
        std::array{lane - given, lane + given, lane ^ given, (lane & segment) | (given & ~segment)}[instruction.mode];
    const bool inside = instruction.mode == up ? source >= bound : source <= bound;
    warp.lanes(instruction, 0)[lane] = values.lanes[inside ? source : lane];
    if (first == 2) warp.lanes(instruction, 1)[lane] = inside ? 1 : 0;
  });
}

void vote(const Instruction& instruction, Warp& warp, Mask mask) {
  const Mask ayes = warp.lanes_with(instruction.operands[1]) & participants(instruction, warp, mask);
  each_lane(mask, [&](int lane) {
    const Mask group = partners(instruction, warp, lane) & mask;
    warp.lanes(instruction, 0)[lane] = std::array<u64, 3>{(group & ~ayes) == 0 ? 1U : 0U, (group & ayes) != 0 ? 1U : 0U,
                                                          group & ayes}[instruction.mode];
  });
}

template <class T>
void match(const Instruction& instruction, Warp& warp, Mask mask) {
  const Register values = warp.registers[instruction.operands[1]];
  each_lane(participants(instruction, warp, mask), [&](int lane) {
    Mask alike = 0;
    each_lane(partners(instruction, warp, lane) & mask, [&](int other) {
      alike |= static_cast<Mask>(from_bits<T>(values.lanes[other]) == from_bits<T>(values.lanes[lane])) << other;
    });
    warp.lanes(instruction, 0)[lane] = alike;
  });
}

void give_all(const Instruction& instruction, Warp& warp, Mask mask, u64 value) {
  each_lane(mask, [&](int lane) { warp.lanes(instruction, 0)[lane] = value; });
}

void meet_in_warp(const Instruction& instruction, Warp& warp, Mask mask) {
  participants(instruction, warp, mask);
  warp.block->races.pass_warp_barrier(warp.first_thread);
}

void nothing(const Instruction& /*instruction*/, Warp& /*warp*/, Mask /*mask*/) {}

}  // namespace

Instruction::Action decode_collective(Opcode& opcode, Instruction& instruction) {
  const std::string_view name = opcode.name;
  if (name == "trap") return [](const Instruction&, Warp&, Mask) { throw Fault("a trap"); };
  if (name == "pmevent") {
    // The warps then take their steps in turn, as they would on a card.
    instruction.flow = Flow::pause;
    return [](const Instruction&, Warp& warp, Mask mask) {
      if (warp.launch->counts != nullptr) warp.launch->counts->steps += {1, 0, static_cast<u64>(std::popcount(mask))};
    };
  }
  if (name == "clock")
    return [](const Instruction& at, Warp& warp, Mask mask) { give_all(at, warp, mask, warp.cycles); };
  if (name == "activemask" && opcode.take("b32"))
    return [](const Instruction& at, Warp& warp, Mask mask) { give_all(at, warp, mask, mask); };
  // One warp runs at a time, so all writes are seen at once.
  if (name == "membar") return opcode.take_one({"cta", "gl"}) >= 0 ? nothing : nullptr;
  if (name == "nanosleep") return opcode.take("u32") ? nothing : nullptr;
  if (!opcode.take("sync")) return nullptr;
  if (name == "bar" && opcode.take("warp")) return meet_in_warp;
  if (name == "match" && opcode.take("any"))
    return opcode.with_type([]<class T>(T) -> Instruction::Action { return match<T>; });
  if ((name == "bar" || name == "barrier") && instruction.operands.size() == 1) {
    instruction.flow = Flow::barrier;
    return nothing;
  }
  opcode.take_one({"b32", "pred"});
  instruction.mode =
      name == "shfl" ? opcode.take_one({"up", "down", "bfly", "idx"}) : opcode.take_one({"all", "any", "ballot"});
  if (instruction.mode < 0) return nullptr;
  return name == "shfl" ? shuffle : (name == "vote" ? vote : nullptr);
}

}  // namespace synbasin::ptx
