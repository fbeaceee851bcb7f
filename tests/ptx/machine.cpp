#include "tests/ptx/machine.hpp"

#include <cuda_runtime_api.h>

#include <cstring>
#include <sstream>

namespace synbasin::ptx {

u64 stack_bytes(const Module& module, const Function& function) {
  if (function.stack_bytes) return *function.stack_bytes;
  u64 deepest = 0;
  const auto reach = [&](const Function& callee) { deepest = std::max(deepest, stack_bytes(module, callee)); };
  for (const Instruction& instruction : function.code) {
    if (instruction.callee != nullptr) {
      reach(*instruction.callee);
    } else if (instruction.flow == Flow::call) {
      for (const auto& [address, callee] : module.addressed) reach(*callee);
    }
  }
  return function.stack_bytes.emplace(function.frame_bytes + deepest);
}

ThreadState& this_thread() {
  thread_local ThreadState state;
  return state;
}

Machine& Machine::get() {
  // Never destroyed, since calls come as the program exits.
  static Machine* const machine = [] {
    auto* made = new Machine;
    const char* description = std::getenv("STAND_IN");
    made->describe(description != nullptr ? description : "sm_80,multiprocessors=2");
    return made;
  }();
  return *machine;
}

void Machine::describe(const std::string& description) {
  cards.clear();
  faults.clear();
  registered.clear();
  streams_.clear();
  on_load = nullptr;
  on_launch = nullptr;
  copied = allocations = waits = 0;
  driver_version = CUDART_VERSION;
  this_thread() = {};
  std::istringstream words(description);
  for (std::string word; words >> word;) {
    const auto number_after = [&](const char* key, u64 otherwise) {
      const std::size_t at = word.find(key);
      return at == std::string::npos ? otherwise : std::stoull(word.substr(at + std::strlen(key)));
    };
    driver_version = static_cast<int>(number_after("driver=", driver_version));
    if (!word.starts_with("sm_")) continue;
    cards.push_back({static_cast<int>(number_after("sm_", 0)), word.find("busy") != std::string::npos,
                     number_after("memory=", Card{}.memory), number_after("lasts=", Card{}.lasts),
                     static_cast<int>(number_after("multiprocessors=", Card{}.multiprocessors))});
  }
}

cudaError_t Machine::enter() {
  // A driver serves any runtime of its own major version.
  if (driver_version / 1000 < CUDART_VERSION / 1000) return cudaErrorInsufficientDriver;
  if (cards.empty()) return cudaErrorNoDevice;
  const Card& card = cards.at(this_thread().device);
  this_thread().has_context = !card.busy;
  if (card.busy) return cudaErrorDevicesUnavailable;
  return card.broken ? cudaErrorIllegalAddress : cudaSuccess;
}

Machine::Stream& Machine::stream(cudaStream_t handle) {
  return streams_[{this_thread().device,
                   handle == cudaStreamPerThread ? std::this_thread::get_id() : std::thread::id()}];
}

cudaError_t Machine::note(const Fault& fault, int device) {
  std::fprintf(stderr, "stand-in: %s\n", fault.what());
  faults.emplace_back(fault.what());
  cards[device].broken = true;
  return cudaErrorIllegalAddress;
}

cudaError_t Machine::finish(Stream& stream, int device) {
  for (; !stream.empty(); stream.pop_front()) {
    try {
      if (!cards[device].broken) stream.front()();
    } catch (const Fault& fault) {
      note(fault, device);
    }
  }
  return cards[device].broken ? cudaErrorIllegalAddress : cudaSuccess;
}

cudaError_t Machine::finish_all(int device) {
  for (auto& [owner, stream] : streams_) {
    if (owner.first == device) finish(stream, device);
  }
  return cards[device].broken ? cudaErrorIllegalAddress : cudaSuccess;
}

std::shared_ptr<Module> Machine::load(std::string ptx) {
  if (on_load) on_load(ptx);
  return std::make_shared<Module>(ptx, memory, this_thread().device);
}

cudaError_t Machine::launch(const std::shared_ptr<Module>& module, const Function& entry, dim3 grid, dim3 block,
                            u64 shared_bytes, void** arguments, cudaStream_t handle) {
  constexpr u64 most_argument_bytes = 32764;
  if (grid.x == 0 || grid.x > 0x7fffffffU || block.x == 0 || block.x > entry.most_threads ||
      entry.argument_bytes > most_argument_bytes ||
      shared_bytes > entry.most_shared_bytes.value_or(Card::usual_shared_bytes - module->shared_bytes))
    return cudaErrorInvalidConfiguration;
  if (grid.y * grid.z * block.y * block.z != 1)
    return note(Fault("a launch in more than one dimension"), module->device);
  // The driver keeps the deepest stack so far for every thread that the card can hold, however few are launched.
  Card& card = cards[module->device];
  if (const u64 stack = stack_bytes(*module, entry); stack > card.stack_bytes) {
    const u64 more = (stack - card.stack_bytes) * card.multiprocessors * Card::threads_of_multiprocessor;
    if (card.allocated + more > card.memory) {
      ++card.refusals;
      return cudaErrorMemoryAllocation;
    }
    card.allocated += more;
    card.stack_bytes = stack;
  }
  Launch work{memory, *module, entry, std::vector<unsigned char>(entry.argument_bytes), grid.x, block.x, shared_bytes};
  for (std::size_t k = 1; k < entry.passed.size(); ++k) {
    const Region& parameter = memory.region(entry.passed[k]);
    std::memcpy(&work.arguments[parameter.place], arguments[k - 1], parameter.size);
  }
  if (++card.launches > card.lasts) card.broken = true;
  if (on_launch) on_launch(work);
  stream(handle).emplace_back([this, module, work]() mutable { run_grid(work, random_); });
  return cudaSuccess;
}

}  // namespace synbasin::ptx
