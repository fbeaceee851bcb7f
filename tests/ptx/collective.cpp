// What the lanes of a warp do together.
#include "tests/ptx/opcode.hpp"

namespace synbasin::ptx {
namespace {

// The last operand names the lanes that take part.
Mask participants(const Instruction& instruction, Warp& warp, Mask mask) {
  const int last = static_cast<int>(instruction.operands.size()) - 1;
  const auto named = static_cast<Mask>(warp.lanes(instruction, last)[std::countr_zero(mask)]);
  if ((named & warp.unfinished()) != mask) throw Fault("the lanes that it names are not those that reached it");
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
  const u64 result = std::array<u64, 3>{ayes == mask ? 1U : 0U, ayes != 0 ? 1U : 0U, ayes}[instruction.mode];
  each_lane(mask, [&](int lane) { warp.lanes(instruction, 0)[lane] = result; });
}

void nothing(const Instruction& /*instruction*/, Warp& /*warp*/, Mask /*mask*/) {}

}  // namespace

Instruction::Action decode_collective(Opcode& opcode, Instruction& instruction) {
  const std::string_view name = opcode.name;
  if (name == "trap") return [](const Instruction&, Warp&, Mask) { throw Fault("a trap"); };
  if (name == "pmevent") {
    return [](const Instruction&, Warp& warp, Mask) {
      if (warp.launch->counts != nullptr) ++warp.launch->counts->marks;
    };
  }
  // One warp runs at a time, so all writes are seen at once.
  if (name == "membar") return opcode.take_one({"cta", "gl"}) >= 0 ? nothing : nullptr;
  if (name == "nanosleep") return opcode.take("u32") ? nothing : nullptr;
  if (!opcode.take("sync")) return nullptr;
  if (name == "bar" && opcode.take("warp"))
    return [](const Instruction& at, Warp& warp, Mask mask) { participants(at, warp, mask); };
  if (name == "bar" && instruction.operands.size() == 1) {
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
