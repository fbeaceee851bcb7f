#pragma once

#include <stdexcept>

namespace synbasin {

// A fault in what the user gave. The message names the file, the line and the cause.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// The progress callback asked to stop, and there is no partial result to give.
class Stopped : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace synbasin
