// What the program that started this process says of it. It costs nothing, and needs no MPI.
#pragma once

namespace synbasin::host {

struct Launcher {
  // How the tasks can find each other.
  enum class Protocol { none, open_mpi, pmi, pmix };

  static Launcher of_this_process();

  [[nodiscard]] bool starts_several() const { return tasks != 1; }

  Protocol protocol = Protocol::none;
  int tasks = 1;  // 0 if it does not say
  int task = 0;
};

}  // namespace synbasin::host
