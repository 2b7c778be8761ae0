cmake_minimum_required(VERSION 3.18...3.31)
project(noisyeq LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

nanobind_add_module(_native NOMINSIZE
  bindings/mps.cpp
  bindings/circuits.cpp
  bindings/module.cpp
  bindings/networks.cpp
  bindings/propagation.cpp
  bindings/trajectories.cpp
  mps/evolution.cpp
  mps/matrix.cpp
  mps/state.cpp
  mps/tree.cpp
  bounds/schedule.cpp
  network/annealing.cpp
  network/builder.cpp
  network/elimination.cpp
  network/tiled_product.cpp
  network/tree.cpp
  propagation/circuit.cpp
  propagation/plan.cpp
  propagation/run.cpp
  trajectories/amplitudes.cpp
  trajectories/chain.cpp
  trajectories/frames.cpp
  trajectories/sampler.cpp
  trajectories/vectors.cpp
  vectors/simulator.cpp
  reading/angles.cpp
  reading/calls.cpp
  rotations/gates.cpp
  rotations/phase_polynomial.cpp
  rotations/product.cpp
  rotations/transfer.cpp
  rotations/window.cpp
  tdd/contraction.cpp
  tdd/diagrams.cpp
  timing/waits.cpp
  matching/block.cpp
  matching/fusion.cpp
  matching/prepare.cpp
  matching/matcher.cpp)
target_include_directories(_native PRIVATE .)
target_link_libraries(_native PRIVATE Threads::Threads)

# All operands are finite, so complex products need no recovery from NaN.
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-fcx-limited-range HAS_LIMITED_RANGE)
if(HAS_LIMITED_RANGE)
  target_compile_options(_native PRIVATE -fcx-limited-range)
endif()
if(MSVC)
  target_compile_options(_native PRIVATE /utf-8)
else()
  target_compile_options(_native PRIVATE -Wall -Wextra)
endif()

# For `make sanitize`. The assertions check the indices of vectors, and any finding ends the process.
option(SANITIZE "Build with AddressSanitizer and UBSan" OFF)
if(SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  target_compile_options(_native PRIVATE ${sanitizers} -O1 -fno-omit-frame-pointer)
  target_compile_definitions(_native PRIVATE _GLIBCXX_ASSERTIONS)
  target_link_options(_native PRIVATE ${sanitizers})
endif()

install(TARGETS _native LIBRARY DESTINATION noisyeq_cli/kernels)
install(DIRECTORY ../../noise_models DESTINATION noisyeq_cli/kernels FILES_MATCHING PATTERN "*.yaml")
