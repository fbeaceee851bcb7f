#define THRUST_DEVICE_SYSTEM THRUST_DEVICE_SYSTEM_CPP
#include "kernels/reduce/reductions.cu"
