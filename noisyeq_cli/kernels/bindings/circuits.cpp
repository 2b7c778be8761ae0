// The kernels that work on the gates of a circuit.
#include "bindings/python.hpp"
#include "bounds/schedule.hpp"
#include "matching/matcher.hpp"
#include "rotations/product.hpp"
#include "timing/waits.hpp"
#include "vectors/simulator.hpp"

namespace noisyeq::bindings {
namespace {

// The named tuples of lowering/arrays.py. They keep the arrays alive while a call looks at them.
template <class T>
using RowArrays = std::tuple<Array<const std::int64_t>, Array<const T>>;
using WireArrays = std::tuple<RowArrays<int>, Array<const int>>;
using PartArrays = std::tuple<Array<const std::int64_t>, RowArrays<Complex>, RowArrays<int>, RowArrays<int>>;
using GateArrays = std::tuple<PartArrays, Array<const int>, WireArrays, Array<const int>>;

template <class T>
Span<T> view(const Array<const T>& array) {
  return {array.data(), array.size()};
}

template <class T>
Rows<T> view(const RowArrays<T>& arrays) {
  const auto& [starts, items] = arrays;
  return {view(starts), view(items)};
}

WireTape view(const WireArrays& arrays) {
  const auto& [table, numbers] = arrays;
  return {view(table), view(numbers)};
}

PartTable view(const PartArrays& arrays) {
  const auto& [first, matrices, qubits, controls] = arrays;
  return {view(first), view(matrices), view(qubits), view(controls)};
}

GateTape view(const GateArrays& arrays) {
  const auto& [parts, numbers, wires, lines] = arrays;
  return {view(parts), view(numbers), view(wires), view(lines)};
}

nb::list pack_states(const std::vector<matching::State>& states) {
  nb::list packed;
  for (const auto& state : states) packed.append(nb::make_tuple(pack(state.amplitudes), state.wires));
  return packed;
}

nb::list pack_gates(const std::vector<matching::Gate>& gates) {
  nb::list packed;
  for (const auto& gate : gates)
    packed.append(
        nb::make_tuple(pack(gate.matrix), gate.wires, gate.controls, gate.first_line, gate.last_line));
  return packed;
}

void bind_matching(nb::module_& m) {
  using matching::Problem;
  nb::class_<Problem>(m, "Matching")
      .def_ro("angle", &Problem::angle)
      .def_ro("worst_case", &Problem::worst_case)
      .def_ro("in_front", &Problem::in_front)
      .def("gate_count", [](const Problem& self) { return self.gates.size(); })
      .def("front", [](const Problem& self) { return pack_states(self.front); })
      .def("back", [](const Problem& self) { return pack_states(self.back); })
      .def("gates", [](const Problem& self) { return pack_gates(self.gates); })
      .def("run", [](const Problem& self, double tolerance, std::size_t max_wires, bool keep_tangles,
                     nb::handle poll) {
        double slack;
        Problem remainder = guarded(poll, [&](Guard& guard) {
          return run(self, {tolerance, max_wires, keep_tangles}, slack, guard);
        });
        return std::pair(std::move(remainder), slack);
      });
  nb::class_<matching::FusedCircuit>(m, "FusedCircuit")
      .def_ro("end_wire", &matching::FusedCircuit::end_wire)
      .def_ro("error", &matching::FusedCircuit::error)
      .def("gates", [](const matching::FusedCircuit& self) { return pack_gates(self.gates); });
  m.def("fuse", [](const GateArrays& gates, int width, nb::handle poll) {
    return guarded(poll, [&](Guard& guard) { return matching::fused(view(gates), width, false, guard); });
  });
  m.def("prepare_matching", [](const GateArrays& ideal, const GateArrays& noisy, bool inverted,
                               int noisy_width, std::vector<int> start, std::vector<int> end,
                               std::vector<int> ancillas, std::vector<int> zero, nb::handle poll) {
    const matching::Circuits circuits{view(ideal), view(noisy), inverted, noisy_width,
                                      start,       end,         ancillas, zero};
    std::vector<int> end_wire;
    Problem problem = guarded(poll, [&](Guard& guard) { return prepare(circuits, end_wire, guard); });
    return std::pair(std::move(problem), end_wire);
  });
}

nb::tuple pack_pauli(const rotations::Pauli& pauli) {
  std::vector<rotations::Word> x, z;
  for (const auto& bits : pauli.words) {
    x.push_back(bits.x);
    z.push_back(bits.z);
  }
  return nb::make_tuple(pack(x), pack(z), pauli.phase);
}

// The named tuple of miter/rotations.py.
using Segment = std::tuple<const rotations::RotationCircuit*, std::size_t, std::size_t, bool,
                           std::vector<int>, std::vector<int>>;

rotations::Segment view(const Segment& segment) {
  const auto& [circuit, first, last, inverted, wires, source] = segment;
  require(circuit != nullptr, "a segment has no circuit");
  return {circuit, first, last, inverted, wires, source};
}

// A symbolic rotation has its instruction, its wires, their letters as 2 z + x, its angle and its symbol.
using Symbolic = std::tuple<std::size_t, std::vector<int>, std::vector<int>, double, int>;

std::vector<rotations::GateRotation> unpack_symbolic(const std::vector<Symbolic>& listed) {
  std::vector<rotations::GateRotation> unpacked;
  for (const auto& [instruction, wires, letters, angle, symbol] : listed) {
    require(wires.size() == letters.size() && symbol != 0, "a symbolic rotation is incomplete");
    unpacked.push_back({{}, angle, instruction, symbol});
    for (std::size_t k = 0; k < wires.size(); ++k)
      unpacked.back().letters.push_back({wires[k], (letters[k] & 1) != 0, (letters[k] & 2) != 0});
  }
  return unpacked;
}

void bind_rotations(nb::module_& m) {
  using rotations::Product;
  using rotations::RotationCircuit;
  nb::class_<RotationCircuit>(m, "RotationCircuit")
      .def("__init__", [](RotationCircuit* self, const GateArrays& gates, const std::vector<Symbolic>& listed,
                          nb::handle poll) {
        guarded(poll, [&](Guard& guard) {
          new (self) RotationCircuit(rotations::as_rotations(view(gates), unpack_symbolic(listed), guard));
        });
      });
  nb::class_<Product>(m, "Product")
      .def("__init__",
           [](Product* self, const std::vector<Segment>& listed, int width, int inputs, double tolerance,
              double work_limit, nb::handle poll) {
             std::vector<rotations::Segment> segments;
             for (const Segment& segment : listed) segments.push_back(view(segment));
             auto body = [&](Guard& guard) {
               new (self) Product(multiply(segments, width, inputs, tolerance, guard));
             };
             guarded(poll, body, work_limit);
           })
      .def_prop_ro("angle", &Product::angle)
      .def("widths_along",
           [](const Product& self, const Segment& segment, nb::handle poll) {
             return guarded(poll, [&](Guard& guard) { return self.widths_along(view(segment), guard); });
           })
      .def("rotation_count", [](const Product& self) { return self.rotations().size(); })
      .def("last_origin",
           [](const Product& self) {
             std::size_t origin = 0;
             for (const auto& rotation : self.rotations()) origin = std::max(origin, rotation.origin);
             return origin;
           })
      .def("rotations",
           [](const Product& self) {
             nb::list packed;
             for (const auto& rotation : self.rotations())
               packed.append(nb::make_tuple(pack_pauli(rotation.axis), rotation.angle, rotation.symbol));
             return packed;
           })
      .def("frame",
           [](const Product& self) {
             nb::list packed;
             for (const auto& row : self.frame().rows()) packed.append(pack_pauli(row));
             return packed;
           })
      .def("simplified",
           [](const Product& self, double tolerance, bool closed, double work_limit, nb::handle poll) {
             return guarded(
                 poll, [&](Guard& guard) { return self.simplified(tolerance, closed, guard); }, work_limit);
           });
}

void bind_vectors(nb::module_& m) {
  using vectors::Simulator;
  m.attr("TILE_BITS") = vectors::kTileBits;
  nb::class_<Simulator>(m, "Simulator")
      .def("__init__",
           [](Simulator* self, const std::vector<PackedGate>& listed, int bits, nb::handle poll) {
             auto gates = unpack_gates<vectors::Gate>(listed);
             guarded(poll, [&](Guard& guard) { new (self) Simulator(std::move(gates), bits, guard); });
           })
      .def("stage_count", &Simulator::stage_count)
      .def("tile_count", &Simulator::tile_count)
      .def(
          "run",
          [](const Simulator& self, std::size_t stage, std::size_t first_tile, std::size_t last_tile,
             Array<Complex> state, nb::handle poll) {
            require(state.size() == std::size_t{1} << self.bits(), "the state does not match its bits");
            guarded(poll, [&](Guard& guard) { self.run(stage, first_tile, last_tile, state.data(), guard); });
          },
          nb::arg(), nb::arg(), nb::arg(), nb::arg().noconvert(), nb::arg());
}

}  // namespace

void bind_circuits(nb::module_& m) {
  bind_matching(m);
  bind_rotations(m);
  bind_vectors(m);
  m.def("schedule", [](const WireArrays& wires, const Array<const double>& weights, nb::handle poll) {
    return pack(
        guarded(poll, [&](Guard& guard) { return bounds::schedule(view(wires), view(weights), guard); }));
  });
  m.def("waits", [](const WireArrays& wires, const Array<const double>& lengths, const Array<const int>& busy,
                    bool is_asap, std::vector<int> from_start, std::vector<int> to_end, double rounding,
                    double shortest, nb::handle poll) {
    const timing::Operations operations{view(wires), view(lengths), view(busy)};
    const timing::Rules rules{is_asap, from_start, to_end, rounding, shortest};
    const auto found = guarded(poll, [&](Guard& guard) { return timing::waits(operations, rules, guard); });
    return nb::make_tuple(pack(found.positions), pack(found.qubits), pack(found.lengths), found.duration);
  });
}

}  // namespace noisyeq::bindings
