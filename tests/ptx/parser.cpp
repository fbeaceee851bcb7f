// Reads the text of a module.
#include <cstring>

#include "tests/ptx/opcode.hpp"

namespace synbasin::ptx {
namespace {

// Signs are changed for free, as an operand is read.
bool works_in_double(std::string_view opcode) {
  const auto is = [&](std::string_view name) { return opcode.starts_with(name); };
  return opcode.find(".f64") != std::string_view::npos &&
         std::ranges::none_of(std::array{"ld.", "st.", "mov.", "selp.", "abs.", "neg."}, is);
}

using Word = std::string_view;

std::vector<Word> split_words(Word text) {
  const auto is_letter = [](char c) { return std::isalnum(c) != 0 || c == '_' || c == '.' || c == '%' || c == '$'; };
  std::vector<Word> words;
  for (std::size_t at = 0, end = 0; at < text.size() && text[at] != 0; at = end) {
    end = at + 1;
    if (text.substr(at, 2) == "//") {
      end = text.find('\n', at);
    } else if (std::isspace(text[at]) == 0) {
      if (text[at] == '"') end = text.find('"', end) + 1;
      while (is_letter(text[at]) && end < text.size() && is_letter(text[end])) ++end;
      words.push_back(text.substr(at, end - at));
    }
  }
  return words;
}

// Whole numbers as in C, and the bits of real ones after 0f or 0d.
u64 number_of(Word word) {
  const bool real = word.size() > 2 && word[0] == '0' && std::strchr("fFdD", word[1]) != nullptr;
  return std::stoull(std::string(word.substr(real ? 2 : 0)), nullptr, real ? 16 : 0);
}

void decode(Instruction& instruction) {
  for (const auto family : {decode_arithmetic, decode_bits, decode_conversion, decode_access, decode_collective}) {
    Opcode opcode(instruction.opcode);
    Instruction tried = instruction;
    tried.flushes = opcode.take("ftz");
    const int rounding = opcode.take_one({"rn", "rz", "rm", "rp"});
    if (rounding > 0) tried.rounding = std::array{FE_TONEAREST, FE_TOWARDZERO, FE_DOWNWARD, FE_UPWARD}[rounding];
    tried.action = family(opcode, tried);
    if (tried.action == nullptr || !opcode.is_spent()) continue;
    instruction = std::move(tried);
    return;
  }
  throw Fault("the unknown opcode " + instruction.opcode);
}

class Parser {
 public:
  Parser(Word text, Memory& memory, Module& module) : words_(split_words(text)), memory_(memory), module_(module) {}

  void read() {
    while (at_ < words_.size()) {
      const Word word = next();
      if (word == ".target") {
        module_.architecture = std::stoi(std::string(next().substr(3)));
      } else if (word == ".version" || word == ".address_size") {
        next();
      } else if (word == ".entry" || word == ".func") {
        read_function(word == ".entry");
      } else if (word == ".global" || word == ".const" || word == ".shared") {
        read_variable(word == ".shared" ? Space::shared : Space::global);
      } else if (word != ".visible" && word != ".weak" && word != ".extern" && word != ";") {
        refuse(word);
      }
    }
    for (auto& [name, function] : module_.functions) {
      auto stand_in = function.constants.extract(launch_shared);
      if (stand_in) function.constants.emplace(module_.shared_bytes, stand_in.mapped());
    }
  }

 private:
  // Stands for that address until it is known.
  static constexpr u64 launch_shared = 0x5ba5ed00'5ba5ed00;

  struct Scope {
    std::map<Word, int> registers;
    std::map<Word, u64> variables;
  };

  [[noreturn]] static void refuse(Word word) { throw Fault("the unknown word " + std::string(word)); }

  Word next() { return words_.at(at_++); }
  bool accept(Word word) {
    const bool found = words_.at(at_) == word;
    at_ += found ? 1 : 0;
    return found;
  }
  void expect(Word word) {
    if (!accept(word)) refuse(next());
  }
  u64 read_number() { return accept("-") ? -number_of(next()) : number_of(next()); }

  // Returns its address.
  u64 read_variable(Space space) {
    u64 element = 1;
    while (words_.at(at_).starts_with('.')) {
      const Word word = next();
      if (word == ".align") next();
      if (word.size() > 2 && std::isdigit(word[2]) != 0) element = number_of(word.substr(2)) / 8;
    }
    const Word name = next();
    u64 size = element;
    // With no length, it is the shared memory that a launch asks for, which follows the module's own.
    for (; accept("["); expect("]")) size *= words_.at(at_) == "]" ? 0 : read_number();
    if (space == Space::shared && size == 0) return scopes_.back().variables[name] = launch_shared;
    u64 address = 0;
    if (space == Space::global) {
      address = memory_.allocate(module_.device, size);
      memory_.region(address).is_table = true;
      unsigned char* bytes = memory_.global_bytes(address, size);
      std::memset(bytes, 0, size);
      const bool listed = accept("=") && accept("{");
      for (u64 place = 0; words_[at_ - 1] == "=" || (listed && !accept("}")); place += element) {
        const u64 value = read_number();
        std::memcpy(memory_.global_bytes(address + place, element), &value, element);
        accept(",");
      }
    } else {
      u64& used = space == Space::shared ? module_.shared_bytes
                                         : (space == Space::local ? module_.local_bytes : function_->argument_bytes);
      address = space == Space::shared ? used : memory_.add({space, size, used});
      used += (size + 15) / 16 * 16;
    }
    return scopes_.back().variables[name] = address;
  }

  void read_function(bool is_entry) {
    scopes_.emplace_back();
    u64 result = 0;
    if (accept("(")) {
      result = read_variable(Space::local);
      expect(")");
    }
    const std::string name(next());
    function_ = &module_.functions[name];
    function_->name = name;
    function_->passed = {result};
    for (expect("("); !accept(")"); accept(","))
      function_->passed.push_back(read_variable(is_entry ? Space::param : Space::local));
    while (!accept(";") && !accept("{")) {
      if (next() == ".maxntid") function_->most_threads = static_cast<u32>(read_number());
    }
    if (words_[at_ - 1] == "{") read_body();
    scopes_.pop_back();
  }

  void read_body() {
    std::vector<Instruction>& code = function_->code;
    labels_.clear();
    jumps_.clear();
    const std::size_t outermost = scopes_.size();
    for (scopes_.emplace_back(); scopes_.size() > outermost;) {
      const Word word = next();
      if (word == "{") {
        scopes_.emplace_back();
      } else if (word == "}") {
        scopes_.pop_back();
      } else if (word.starts_with('.')) {
        read_declaration(word);
      } else if (accept(":")) {
        if (accept(".callprototype")) {
          while (next() != ";") continue;
          continue;
        }
        if (!labels_.emplace(word, code.size()).second) refuse(word);
      } else {
        code.push_back(read_instruction(word));
      }
    }
    labels_[""] = static_cast<int>(code.size());
    for (const auto& [place, label] : jumps_) code[place].target = labels_.at(label);
    find_joins(code);
    function_->defined = true;
  }

  void read_declaration(Word word) {
    if (word == ".local") {
      function_->locals.push_back(read_variable(Space::local));
      function_->frame_bytes += memory_.region(function_->locals.back()).size;
    } else if (word == ".param" || word == ".shared") {
      read_variable(word == ".param" ? Space::local : Space::shared);
    } else if (word.starts_with(".reg")) {
      if (word == ".reg") next();
      // Numbered registers are made when they are first used.
      for (bool more = true; more; more = accept(",")) {
        const Word name = next();
        if (!accept("<")) scopes_.back().registers[name] = function_->registers++;
      }
    } else if (word != ".pragma") {
      refuse(word);
    }
    while (next() != ";") continue;
  }

  Instruction read_instruction(Word word) {
    Instruction instruction;
    if (word == "@") {
      instruction.unless = accept("!");
      instruction.guard = read_operand();
      word = next();
    }
    instruction.opcode = word;
    instruction.works_in_double = works_in_double(word);
    if (word == "bra" || word == "bra.uni" || word == "ret") {
      instruction.flow = Flow::branch;
      jumps_.emplace_back(function_->code.size(), word == "ret" ? "" : next());
    } else if (word == "call" || word == "call.uni") {
      read_call(instruction);
    } else {
      while (words_.at(at_) != ";") {
        if (words_[at_] == "%clock64") instruction.opcode = "clock";
        // The place of the whole, if it is to be taken apart.
        if (word.starts_with("mov") && words_[at_] == "}" && words_[at_ + 1] == ",")
          instruction.mode = static_cast<int>(instruction.operands.size());
        if (accept("+")) {
          instruction.offset = static_cast<i64>(read_number());
        } else if (words_[at_].size() == 1 && std::strchr(",|{}[]", words_[at_][0]) != nullptr) {
          next();
        } else {
          instruction.operands.push_back(read_operand());
        }
      }
      decode(instruction);
    }
    expect(";");
    return instruction;
  }

  void read_call(Instruction& instruction) {
    instruction.flow = Flow::call;
    instruction.passed = {0};
    if (accept("(")) {
      instruction.passed[0] = scopes_.back().variables.at(next());
      expect(")");
      expect(",");
    }
    if (const auto named = module_.functions.find(std::string(words_.at(at_))); named != module_.functions.end()) {
      instruction.callee = &named->second;
      next();
    } else {
      instruction.operands = {read_operand()};
    }
    if (!accept(",")) return;
    for (expect("("); !accept(")"); accept(",")) instruction.passed.push_back(scopes_.back().variables.at(next()));
    if (accept(",")) next();  // the prototype
  }

  template <class Known>
  int register_in(Known& known, const typename Known::key_type& key) {
    if (!known.contains(key)) known.emplace(key, function_->registers++);
    return known.find(key)->second;
  }

  int read_operand() {
    if (words_[at_] == "-" || std::isdigit(words_[at_][0]) != 0)
      return register_in(function_->constants, read_number());
    const Word name = next();
    for (std::size_t depth = scopes_.size(); depth-- > 0;) {
      auto& scope = scopes_[depth];
      if (scope.registers.contains(name)) return scope.registers[name];
      if (scope.variables.contains(name)) return register_in(function_->constants, scope.variables[name]);
    }
    if (name == "_" || (name[0] == '%' && std::isdigit(name.back()) != 0))
      return register_in(scopes_[1].registers, name);
    if (const auto named = module_.functions.find(std::string(name)); named != module_.functions.end()) {
      const auto address = reinterpret_cast<u64>(&named->second);
      module_.addressed[address] = &named->second;
      return register_in(function_->constants, address);
    }
    if (name[0] != '%') refuse(name);
    return register_in(function_->specials, std::string(name));
  }

  std::vector<Word> words_;
  std::size_t at_ = 0;
  Memory& memory_;
  Module& module_;
  std::vector<Scope> scopes_{1};
  Function* function_ = nullptr;
  std::map<Word, int> labels_;
  std::vector<std::pair<std::size_t, Word>> jumps_;
};

}  // namespace

Module::Module(std::string_view text, Memory& memory, int device) : device(device) {
  Parser(text, memory, *this).read();
}

}  // namespace synbasin::ptx
