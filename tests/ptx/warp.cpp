#include "tests/ptx/warp.hpp"

#include <cstring>
#include <list>
#include <numeric>

#include "tests/ptx/opcode.hpp"

namespace synbasin::ptx {
namespace {

constexpr u64 poisoned_word = 0x0101010101010101ULL * poison;

// Until it has finished, which gives true, or until it waits for another block.
bool run_block(Block& block, std::mt19937& random) {
  const auto any_is = [&](Warp::State state) { return std::ranges::count(block.warps, state, &Warp::state) > 0; };
  std::vector<std::size_t> order(block.warps.size());
  std::iota(order.begin(), order.end(), 0);
  for (Warp::State waking = Warp::State::paused; true; waking = Warp::State::at_barrier) {
    std::ranges::shuffle(order, random);
    for (const std::size_t k : order) {
      if (block.warps[k].state == waking) block.warps[k].run();
    }
    if (any_is(Warp::State::paused)) return false;
    if (!any_is(Warp::State::at_barrier)) return true;
    block.races.pass_barrier();
  }
}

}  // namespace

void run_grid(Launch& launch, std::mt19937& random) {
  std::vector<u32> order(launch.blocks);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::shuffle(order, random);
  std::list<Block> waiting;
  std::list<Block> spare;
  for (const u32 index : order) {
    if (spare.empty()) spare.emplace_back();
    Block& block = spare.front();
    block.index = index;
    block.shared.assign(launch.module.shared_bytes + launch.shared_bytes, poison);
    block.races.begin(block.shared.size());
    block.warps.resize((launch.threads + warp_size - 1) / warp_size);
    for (u32 k = 0; k < block.warps.size(); ++k) {
      block.warps[k].launch = &launch;
      block.warps[k].block = &block;
      block.warps[k].begin(k * warp_size);
    }
    if (!run_block(block, random)) waiting.splice(waiting.end(), spare, spare.begin());
  }
  for (int rounds = 0; !waiting.empty(); ++rounds) {
    if (rounds > 10'000'000) throw Fault("blocks that wait for ever, in " + launch.entry.name);
    waiting.remove_if([&](Block& block) { return run_block(block, random); });
  }
}

void Warp::begin(u32 thread) {
  first_thread = thread;
  state = State::paused;
  local.resize(warp_size * launch->module.local_bytes + 1);
  const u32 count = launch->threads - first_thread;
  enter(launch->entry, nullptr, count >= warp_size ? ~0U : (1U << count) - 1);
}

u64 Warp::special(const std::string& name, int lane) const {
  if (name == "%tid.x") return first_thread + lane;
  if (name == "%ntid.x") return launch->threads;
  if (name == "%ctaid.x") return block->index;
  if (name == "%nctaid.x") return launch->blocks;
  if (name == "%laneid") return lane;
  if (name == "%lanemask_ge") return ~0U << lane;
  if (name == "%lanemask_lt") return (1U << lane) - 1;
  if (name == "%clock64") return 0;  // the instruction that reads it knows better
  if (name.ends_with(".y") || name.ends_with(".z")) return name[1] == 'n' ? 1 : 0;
  throw Fault("the unknown register " + name);
}

void Warp::enter(const Function& function, const Instruction* call, Mask mask) {
  if (!function.defined) throw Fault("a call of " + function.name + ", which has no body");
  if (std::ranges::count(frames_, &function, &Frame::function) > 0) throw Fault("a recursive call");
  const int end = static_cast<int>(function.code.size());
  Frame& frame = frames_.emplace_back(Frame{&function, call, mask, {}, {{0, end, mask}}});
  if (function.spare_frames.empty()) {
    frame.registers.resize(function.registers);
    for (Register& fresh : frame.registers) fresh.lanes.fill(poisoned_word);
    for (const auto& [value, place] : function.constants) frame.registers[place].lanes.fill(value);
  } else {
    frame.registers = std::move(function.spare_frames.back());
    function.spare_frames.pop_back();
  }
  registers = frame.registers.data();
  for (const auto& [name, place] : function.specials) {
    for (int lane = 0; lane < warp_size; ++lane) registers[place].lanes[lane] = special(name, lane);
  }
  for (const u64 address : function.locals) {
    const Region& region = launch->memory.region(address);
    each_lane(mask, [&](int lane) { std::memset(local_of(lane) + region.place, poison, region.size); });
  }
  for (std::size_t k = 1; call != nullptr && k < call->passed.size(); ++k)
    copy_variable(function.passed.at(k), call->passed[k], mask);
}

void Warp::leave() {
  Frame& frame = frames_.back();
  if (frame.call != nullptr && frame.call->passed[0] != 0)
    copy_variable(frame.call->passed[0], frame.function->passed[0], frame.mask);
  frame.function->spare_frames.push_back(std::move(frame.registers));
  frames_.pop_back();
  if (frames_.empty()) state = State::finished;
  registers = frames_.empty() ? nullptr : frames_.back().registers.data();
}

void Warp::copy_variable(u64 to, u64 from, Mask mask) {
  const Region& target = launch->memory.region(to);
  const Region& source = launch->memory.region(from);
  each_lane(mask, [&](int lane) {
    std::memcpy(local_of(lane) + target.place, local_of(lane) + source.place, std::min(target.size, source.size));
  });
}

Mask Warp::lanes_with(int predicate) const {
  Mask mask = 0;
  for (int lane = 0; lane < warp_size; ++lane) mask |= static_cast<Mask>(registers[predicate].lanes[lane] & 1U) << lane;
  return mask;
}

// A lane waits where the last strand that holds it stands.
Mask Warp::unfinished() const {
  const Frame& entry = frames_.front();
  const auto is_end = [&](int at) {
    const std::vector<Instruction>& code = entry.function->code;
    while (at < std::ssize(code) && code[at].flow == Flow::branch && code[at].guard < 0) at = code[at].target;
    return at == std::ssize(code);
  };
  Mask mask = 0;
  for (const Strand& strand : entry.strands) mask = is_end(strand.at) ? mask & ~strand.mask : mask | strand.mask;
  return mask;
}

void Warp::run() {
  for (state = State::running; state == State::running;) {
    Frame& frame = frames_.back();
    if (frame.strands.empty()) {
      leave();
    } else if (frame.strands.back().at == frame.strands.back().join) {
      frame.strands.pop_back();
    } else {
      try {
        run_strand();
      } catch (const Fault& fault) {
        const Frame& last = frames_.back();
        throw Fault(std::string(fault.what()) + ", at " + last.function->code[last.strands.back().at].opcode + " in " +
                    last.function->name);
      }
    }
  }
}

const Function& Warp::callee_of(const Instruction& call, Mask mask) const {
  if (call.callee != nullptr) return *call.callee;
  const u64* const addresses = lanes(call, 0);
  const u64 address = addresses[std::countr_zero(mask)];
  each_lane(mask, [&](int lane) {
    if (addresses[lane] != address) throw Fault("lanes that call different functions");
  });
  const auto found = launch->module.addressed.find(address);
  if (found == launch->module.addressed.end()) throw Fault("a call of what is no function");
  return *found->second;
}

// Until it joins, parts, calls or waits.
void Warp::run_strand() {
  Frame& frame = frames_.back();
  Strand& strand = frame.strands.back();
  const Instruction* const code = frame.function->code.data();
  Usage* const usage = launch->counts != nullptr ? &launch->counts->functions[frame.function->name] : nullptr;
  while (strand.at != strand.join) {
    const Instruction& instruction = code[strand.at];
    Mask mask = strand.mask;
    if (instruction.guard >= 0)
      mask &= instruction.unless ? ~lanes_with(instruction.guard) : lanes_with(instruction.guard);
    if (mask == 0) {
      ++strand.at;
    } else if (instruction.flow == Flow::branch && mask == strand.mask) {
      strand.at = instruction.target;
    } else if (instruction.flow == Flow::branch) {
      std::array parts{Strand{strand.at + 1, instruction.join, strand.mask & ~mask},
                       Strand{instruction.target, instruction.join, mask}};
      // The larger part goes first, so that a lone lane finds the others gone when it comes to a barrier.
      if (std::popcount(parts[0].mask) > std::popcount(mask)) std::swap(parts[0], parts[1]);
      strand.at = instruction.join;
      frame.strands.insert(frame.strands.end(), parts.begin(), parts.end());
      return;
    } else if (instruction.flow == Flow::call) {
      enter(callee_of(instruction, mask), &instruction, mask);
      ++frames_[frames_.size() - 2].strands.back().at;
      return;
    } else {
      if (instruction.flow == Flow::barrier && mask != unfinished())
        throw Fault("a barrier that only some lanes reach");
      if (instruction.rounding != FE_TONEAREST) std::fesetround(instruction.rounding);
      instruction.action(instruction, *this, mask);
      cycles += launch->cycles_of_instruction;
      if (usage != nullptr) *usage += {1, instruction.works_in_double ? 1U : 0U, static_cast<u64>(std::popcount(mask))};
      if (instruction.rounding != FE_TONEAREST) std::fesetround(FE_TONEAREST);
      ++strand.at;
      if (instruction.flow == Flow::next) continue;
      state = instruction.flow == Flow::barrier ? State::at_barrier : State::paused;
      return;
    }
  }
}

}  // namespace synbasin::ptx
