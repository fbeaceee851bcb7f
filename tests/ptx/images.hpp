// The containers in which code reaches a driver.
#pragma once

#include <string>
#include <vector>

namespace synbasin::ptx {

struct Image {
  std::vector<int> machine_code;  // the architectures that it has it for
  int ptx_architecture = 0;
  std::string ptx;

  // Machine code serves later cards of its own generation, and PTX all later ones.
  [[nodiscard]] bool has_machine_code_for(int architecture) const;
};

// What nvcc registers. It must not be compressed.
Image read_fat_binary(const void* wrapper);

// What host/backend/cuda/nvrtc.cpp makes: a cubin and then its PTX, or PTX alone.
Image read_compiled(const char* bytes);

// Of the fat binaries in this program.
std::vector<const void*>& fat_binaries();

}  // namespace synbasin::ptx
