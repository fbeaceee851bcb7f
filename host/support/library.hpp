// A shared library that is opened while the program runs.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "host/support/files.hpp"

namespace synbasin::host {

class Library {
 public:
  // The first of `names` that loads, or none. It stays loaded for good, since drivers leave threads behind.
  static std::unique_ptr<Library> open(const std::vector<std::string>& names, bool global = false);

  // From the bytes of a library, so that no folder need allow running code.
  explicit Library(std::string_view bytes);
  Library(const Library&) = delete;
  Library& operator=(const Library&) = delete;
  ~Library();

  [[nodiscard]] bool has(const char* symbol) const;

  template <class Type>
  Type* get(const char* symbol) const {
    return reinterpret_cast<Type*>(address(symbol));
  }

 private:
  Library() = default;
  void* address(const char* symbol) const;

  std::unique_ptr<File> memory_;
  void* handle_ = nullptr;
};

// The function `name` of a library, with the type that its header declares. The second macro expands renamings.
#define SB_FUNCTION(library, name) SB_FUNCTION_AS_SPELT(library, name)
#define SB_FUNCTION_AS_SPELT(library, name) (library).get<decltype(name)>(#name)

}  // namespace synbasin::host
