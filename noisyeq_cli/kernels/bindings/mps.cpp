// The kernel for matrix products and tree tensor networks.
#include <nanobind/stl/shared_ptr.h>

#include "bindings/python.hpp"
#include "mps/evolution.hpp"

namespace noisyeq::bindings {

void bind_mps(nb::module_& m) {
  using mps::Evolution;
  using mps::Layers;
  nb::class_<Layers>(m, "Layers")
      .def("__init__",
           [](Layers* self, const std::vector<int>& parents, const std::vector<int>& node_of_wire,
              const std::vector<PackedGate>& listed, const std::vector<int>& step_sizes, double max_growth,
              nb::handle poll) {
             const auto gates = unpack_gates<matching::Gate>(listed);
             guarded(poll, [&](Guard& guard) {
               new (self)
                   Layers(in_layers(mps::Shape(parents, node_of_wire), gates, step_sizes, max_growth, guard));
             });
           })
      .def("__len__", [](const Layers& self) { return self.layers.size(); });
  nb::class_<Evolution>(m, "Evolution")
      .def("__init__",
           [](Evolution* self, std::shared_ptr<Layers> circuit, double tolerance, std::size_t max_bond,
              bool from_both_ends) {
             new (self) Evolution(std::move(circuit), {tolerance, max_bond}, from_both_ends);
           })
      .def("advance",
           [](Evolution& self, double work, double max_angle, nb::handle poll) {
             return guarded(poll, [&](Guard& guard) {
               self.advance(work, max_angle, guard);
               return guard.work();
             });
           })
      .def_prop_ro("layers_left", &Evolution::layers_left)
      .def_prop_ro("angle", &Evolution::angle)
      .def_prop_ro("rounding", &Evolution::rounding)
      .def_prop_ro("largest_bond", &Evolution::largest_bond)
      .def("amplitude",
           [](const Evolution& self, nb::handle poll) {
             return guarded(poll, [&](Guard& guard) { return self.amplitude(guard); });
           })
      .def("tensors", [](const Evolution& self) {
        nb::list packed;
        for (const auto& tensor : self.front().tensors())
          packed.append(nb::make_tuple(pack(tensor.entries), tensor.bonds));
        return packed;
      });
}

}  // namespace noisyeq::bindings
