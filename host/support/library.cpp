#include "host/support/library.hpp"

#include <dlfcn.h>

#include <stdexcept>

namespace synbasin::host {

std::unique_ptr<Library> Library::open(const std::vector<std::string>& names, bool global) {
  std::unique_ptr<Library> library(new Library);
  for (const std::string& name : names) {
    library->handle_ = dlopen(name.c_str(), RTLD_NOW | RTLD_NODELETE | (global ? RTLD_GLOBAL : RTLD_LOCAL));
    if (library->handle_ != nullptr) return library;
  }
  return nullptr;
}

Library::Library(std::string_view bytes)
    : memory_(std::make_unique<File>(bytes)), handle_(dlopen(memory_->own_path().c_str(), RTLD_NOW | RTLD_LOCAL)) {
  if (handle_ == nullptr) throw std::runtime_error(std::string("the compiled kernel does not load: ") + dlerror());
}

Library::~Library() {
  if (handle_ != nullptr) dlclose(handle_);
  // The loader knows a library by its path. While it keeps this one, no other may get the same descriptor.
  if (memory_ && dlopen(memory_->own_path().c_str(), RTLD_NOW | RTLD_NOLOAD) != nullptr) {
    [[maybe_unused]] const File* kept_open = memory_.release();
  }
}

bool Library::has(const char* symbol) const { return dlsym(handle_, symbol) != nullptr; }

void* Library::address(const char* symbol) const {
  void* found = dlsym(handle_, symbol);
  if (found == nullptr) throw std::runtime_error(std::string("a library lacks the symbol ") + symbol);
  return found;
}

}  // namespace synbasin::host
