// This holds what the bindings share. _native.pyi documents them. Long calls release the GIL.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/complex.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "guard.hpp"

namespace nb = nanobind;

namespace noisyeq::bindings {

// Runs `body` without the GIL. Calling `poll` takes it back, and so runs Python's signal handlers.
template <class Body>
auto guarded(nb::handle poll, Body body, double work_limit = 1e300) {
  Guard guard(
      [poll](std::size_t bytes) {
        nb::gil_scoped_acquire acquire;
        poll(bytes);
      },
      work_limit);
  nb::gil_scoped_release release;
  return body(guard);
}

inline std::vector<Complex> unpack(const nb::bytes& data) {
  std::vector<Complex> entries(data.size() / sizeof(Complex));
  std::memcpy(static_cast<void*>(entries.data()), data.data(), entries.size() * sizeof(Complex));
  return entries;
}

// This is a gate's matrix, its wires and the values of its controls.
using PackedGate = std::tuple<nb::bytes, std::vector<int>, std::vector<int>>;

template <class Gate>
std::vector<Gate> unpack_gates(const std::vector<PackedGate>& listed) {
  std::vector<Gate> gates;
  for (const auto& [matrix, wires, controls] : listed) gates.push_back({unpack(matrix), wires, controls});
  return gates;
}

template <class T>
nb::bytes pack(const std::vector<T>& entries) {
  return nb::bytes(entries.data(), entries.size() * sizeof(T));
}

template <class T>
using Array = nb::ndarray<T, nb::c_contig, nb::device::cpu>;

void bind_networks(nb::module_& m);
void bind_circuits(nb::module_& m);
void bind_mps(nb::module_& m);
void bind_propagation(nb::module_& m);
void bind_trajectories(nb::module_& m);

}  // namespace noisyeq::bindings
