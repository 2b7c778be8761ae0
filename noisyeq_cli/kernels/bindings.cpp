// The Python face of the kernels; _native.pyi documents it. Long calls release the GIL.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/complex.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bounds/schedule.hpp"
#include "network/builder.hpp"
#include "network/pair_product.hpp"
#include "probe/simulator.hpp"
#include "reading/calls.hpp"
#include "rotations/product.hpp"
#include "tdd/contraction.hpp"
#include "zip/zipper.hpp"

namespace nb = nanobind;
using namespace noisyeq;
using network::Legs;
using network::Path;

namespace {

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

std::vector<Complex> unpack(const nb::bytes& data) {
  std::vector<Complex> entries(data.size() / sizeof(Complex));
  std::memcpy(static_cast<void*>(entries.data()), data.data(), entries.size() * sizeof(Complex));
  return entries;
}

template <class T>
nb::bytes pack(const std::vector<T>& entries) {
  return nb::bytes(entries.data(), entries.size() * sizeof(T));
}

template <class T>
using Array = nb::ndarray<T, nb::c_contig, nb::device::cpu>;

template <class T>
void pair_product(Array<const T> a, const Legs& a_legs, Array<const T> b, const Legs& b_legs, Array<T> result,
                  const Legs& result_legs) {
  auto fits = [](std::size_t size, const Legs& legs) {
    return legs.size() < 48 && size == std::size_t{1} << legs.size();
  };
  if (!fits(a.size(), a_legs) || !fits(b.size(), b_legs) || !fits(result.size(), result_legs))
    throw std::invalid_argument("an array does not match its legs");
  const network::PairProduct product(a_legs, b_legs, result_legs);
  if (a.size() + b.size() + result.size() < 1 << 12) return product.run(a.data(), b.data(), result.data());
  nb::gil_scoped_release release;
  product.run(a.data(), b.data(), result.data());
}

network::Tensor unpack_tensor(const nb::bytes& data, bool is_real, Legs legs, int group) {
  if (!is_real) return {unpack(data), std::move(legs), false, group};
  const auto* entries = static_cast<const double*>(data.data());
  return {{entries, entries + data.size() / sizeof(double)}, std::move(legs), true, group};
}

nb::tuple pack(const network::Tensor& tensor) {
  std::vector<double> real_parts;
  if (tensor.is_real)
    for (Complex entry : tensor.entries) real_parts.push_back(entry.real());
  return nb::make_tuple(tensor.is_real ? pack(real_parts) : pack(tensor.entries), tensor.is_real,
                        tensor.entries.size() >> tensor.legs.size(), tensor.legs, tensor.group);
}

void bind_builder(nb::module_& m) {
  using network::Builder;
  nb::class_<Builder>(m, "Builder")
      .def(nb::init<>())
      .def("new_index", &Builder::new_index)
      .def("first", &Builder::first)
      .def("current", &Builder::current)
      .def("restart", &Builder::restart)
      .def("join", &Builder::join)
      .def("add_tensor", [](Builder& self, const nb::bytes& data, bool is_real, Legs legs,
                            int group) { self.add_tensor(unpack_tensor(data, is_real, legs, group)); })
      .def("add_matrices",
           [](Builder& self, const nb::bytes& data, bool is_real, Legs wires, int group, bool paired) {
             self.add_matrices(unpack_tensor(data, is_real, wires, group), paired);
           })
      .def("finish", [](Builder& self, Legs open, int last_group) {
        const network::Network network = self.finish(open, last_group);
        nb::list tensors;
        for (const auto& tensor : network.tensors) tensors.append(pack(tensor));
        return nb::make_tuple(tensors, network.open, network.error);
      });
}

void bind_network(nb::module_& m) {
  using network::Tree;
  nb::class_<Tree>(m, "Tree")
      .def("__init__",
           [](Tree* self, std::vector<Legs> leaves, const Legs& open, const Path& path,
              std::array<double, 5> times, nb::handle poll) {
             const network::DenseCosts costs{times[0], times[1], times[2], times[3], times[4]};
             guarded(poll,
                     [&](Guard& guard) { new (self) Tree(std::move(leaves), open, path, costs, guard); });
           })
      .def("copy", [](const Tree& tree) { return tree; })
      .def("cost", &Tree::cost)
      .def("width", &Tree::width)
      .def("path", &Tree::path)
      .def("legs",
           [](const Tree& tree) {
             std::vector<Legs> all;
             for (const auto& node : tree.nodes) all.push_back(node.legs);
             return all;
           })
      .def("anneal",
           [](Tree& tree, int sweeps, double first_beta, std::uint64_t seed, nb::handle poll) {
             guarded(poll, [&](Guard& guard) { anneal(tree, sweeps, first_beta, seed, guard); });
           })
      .def("slice", [](Tree& tree, std::size_t max_width, std::size_t max_count, int sweeps,
                       nb::handle poll) {
        return guarded(poll, [&](Guard& guard) { return slice(tree, max_width, max_count, sweeps, guard); });
      });
  m.def("eliminate", [](const std::vector<Legs>& leaves, const Legs& open, std::size_t max_width,
                        nb::handle poll) {
    return guarded(poll, [&](Guard& guard) { return network::eliminate(leaves, open, max_width, guard); });
  });
  m.def("pair_product", pair_product<double>, nb::arg().noconvert(), nb::arg(), nb::arg().noconvert(),
        nb::arg(), nb::arg().noconvert(), nb::arg());
  m.def("complex_pair_product", pair_product<Complex>, nb::arg().noconvert(), nb::arg(),
        nb::arg().noconvert(), nb::arg(), nb::arg().noconvert(), nb::arg());
}

void bind_tdd(nb::module_& m) {
  using tdd::Contraction;
  nb::class_<Contraction>(m, "Contraction")
      .def("__init__",
           [](Contraction* self, const std::vector<nb::bytes>& data, std::vector<Legs> leaves, Legs open,
              const Path& path, bool shared_table, nb::handle poll) {
             std::vector<std::vector<Complex>> entries;
             for (std::size_t k = 0; k < leaves.size(); ++k) {
               entries.push_back(unpack(data.at(k)));
               if (entries[k].empty() || leaves[k].size() > 40 ||
                   entries[k].size() % (std::size_t{1} << leaves[k].size()))
                 throw std::invalid_argument("a tensor does not match its legs");
             }
             guarded(poll, [&](Guard& guard) {
               new (self) Contraction(std::move(entries), std::move(leaves), std::move(open), path,
                                      shared_table, guard);
             });
           })
      .def("value",
           [](Contraction& self, double work_limit, nb::handle poll) {
             return guarded(poll, [&](Guard& guard) { return self.value(guard); }, work_limit);
           })
      .def("squared_norms",
           [](Contraction& self, const std::vector<Contraction::Choice>& choices, double work_limit,
              nb::handle poll) {
             auto body = [&](Guard& guard) {
               std::vector<double> norms;
               for (const auto& choice : choices) norms.push_back(self.squared_norm(choice, guard));
               return std::pair(norms, guard.work());
             };
             return guarded(poll, body, work_limit);
           })
      .def("max_nodes", &Contraction::max_nodes)
      .def("error", &Contraction::error);
}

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

nb::list pack_states(const std::vector<zip::State>& states) {
  nb::list packed;
  for (const auto& state : states) packed.append(nb::make_tuple(pack(state.amplitudes), state.wires));
  return packed;
}

nb::list pack_gates(const std::vector<zip::Gate>& gates) {
  nb::list packed;
  for (const auto& gate : gates)
    packed.append(
        nb::make_tuple(pack(gate.matrix), gate.wires, gate.controls, gate.first_line, gate.last_line));
  return packed;
}

void bind_zip(nb::module_& m) {
  using zip::Problem;
  nb::class_<Problem>(m, "Zip")
      .def_ro("angle", &Problem::angle)
      .def_ro("worst_case", &Problem::worst_case)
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
  m.def("fuse", [](const GateArrays& gates, int width, nb::handle poll) {
    const auto circuit =
        guarded(poll, [&](Guard& guard) { return zip::fused(view(gates), width, false, guard); });
    return nb::make_tuple(pack_gates(circuit.gates), circuit.end_wire, circuit.error);
  });
  m.def("prepare_zip", [](const GateArrays& ideal, const GateArrays& noisy, bool inverted, int noisy_width,
                          std::vector<int> start, std::vector<int> end, std::vector<int> ancillas,
                          std::vector<int> zero, nb::handle poll) {
    const zip::Circuits circuits{view(ideal), view(noisy), inverted, noisy_width, start, end, ancillas, zero};
    std::vector<int> end_wire;
    Problem problem = guarded(poll, [&](Guard& guard) { return prepare(circuits, end_wire, guard); });
    return std::pair(std::move(problem), end_wire);
  });
}

nb::tuple pack(const rotations::Pauli& pauli) {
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

void bind_rotations(nb::module_& m) {
  using rotations::Product;
  using rotations::RotationCircuit;
  nb::class_<RotationCircuit>(m, "RotationCircuit")
      .def("__init__", [](RotationCircuit* self, const GateArrays& gates, nb::handle poll) {
        guarded(poll, [&](Guard& guard) {
          new (self) RotationCircuit(rotations::as_rotations(view(gates), guard));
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
      .def("rotations",
           [](const Product& self) {
             nb::list packed;
             for (const auto& rotation : self.rotations())
               packed.append(nb::make_tuple(pack(rotation.axis), rotation.angle));
             return packed;
           })
      .def("frame",
           [](const Product& self) {
             nb::list packed;
             for (const auto& row : self.frame().rows()) packed.append(pack(row));
             return packed;
           })
      .def("simplified",
           [](const Product& self, double tolerance, bool closed, double work_limit, nb::handle poll) {
             return guarded(
                 poll, [&](Guard& guard) { return self.simplified(tolerance, closed, guard); }, work_limit);
           });
}

void bind_probe(nb::module_& m) {
  using probe::Simulator;
  using Gate = std::tuple<nb::bytes, std::vector<int>, std::vector<int>>;
  m.attr("TILE_BITS") = probe::kTileBits;
  nb::class_<Simulator>(m, "Simulator")
      .def("__init__",
           [](Simulator* self, const std::vector<Gate>& listed, int bits, nb::handle poll) {
             std::vector<probe::Gate> gates;
             for (const auto& [matrix, wires, controls] : listed)
               gates.push_back({unpack(matrix), wires, controls});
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

void bind_reading(nb::module_& m) {
  using reading::CallReader;
  nb::class_<CallReader>(m, "CallReader")
      .def(nb::init<>())
      .def("learn_callee",
           [](CallReader& self, std::string text, int kind, std::size_t width, std::int64_t size,
              std::vector<double> angles) { self.learn_callee(text, {kind, width, size, angles}); })
      .def("learn_family",
           [](CallReader& self, std::string name, int kind, std::size_t width, std::vector<double> angles) {
             self.learn_family(name, {kind, width, 1, angles});
           })
      .def("learn_operands", [](CallReader& self, std::string text, int group,
                                std::size_t width) { self.learn_operands(text, {group, width}); })
      .def("learn_pragma", &CallReader::learn_pragma)
      .def("forget", &CallReader::forget)
      .def("read", [](CallReader& self, std::string_view text, std::size_t position, int line,
                      std::int64_t most, bool has_pi) {
        reading::Cursor cursor{position, line};
        const reading::Run run = self.read(text, cursor, most, has_pi);
        return nb::make_tuple(cursor.position, cursor.line, run.size, pack(run.kinds), pack(run.groups),
                              pack(run.lines), pack(run.angles));
      });
}

}  // namespace

NB_MODULE(_native, m) {
  nb::set_leak_warnings(false);
  nb::exception<GaveUp>(m, "GaveUp");
  nb::exception<AllowanceUsed>(m, "AllowanceUsed");
  bind_builder(m);
  bind_network(m);
  bind_tdd(m);
  bind_zip(m);
  bind_rotations(m);
  bind_probe(m);
  bind_reading(m);
  m.def("schedule", [](const WireArrays& wires, const Array<const double>& weights, nb::handle poll) {
    return pack(
        guarded(poll, [&](Guard& guard) { return bounds::schedule(view(wires), view(weights), guard); }));
  });
}
