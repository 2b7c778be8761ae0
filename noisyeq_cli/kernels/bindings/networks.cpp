// The kernels that build, plan and contract networks.
#include "bindings/python.hpp"
#include "network/builder.hpp"
#include "network/pair_product.hpp"
#include "network/tiled_product.hpp"
#include "tdd/contraction.hpp"

namespace noisyeq::bindings {
namespace {

using network::Legs;
using network::Path;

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

nb::tuple pack_tensor(const network::Tensor& tensor) {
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
        for (const auto& tensor : network.tensors) tensors.append(pack_tensor(tensor));
        return nb::make_tuple(tensors, network.open, network.error);
      });
}

void bind_plans(nb::module_& m) {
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

void bind_tiled_product(nb::module_& m) {
  using network::TiledProduct;
  m.attr("TILE_COLUMN_BITS") = network::kTileColumnBits;
  nb::class_<TiledProduct>(m, "TiledProduct")
      .def(nb::init<const Legs&, Legs, const Legs&, bool>())
      .def("legs", &TiledProduct::legs)
      .def(
          "run",
          [](const TiledProduct& self, Array<const double> a, Array<const double> b, Array<double> result,
             nb::handle poll, bool may_be_wide) {
            if (a.size() != self.a_size() || b.size() != self.b_size() || result.size() != self.result_size())
              throw std::invalid_argument("an array does not match its legs");
            guarded(poll,
                    [&](Guard& guard) { self.run(a.data(), b.data(), result.data(), may_be_wide, guard); });
          },
          nb::arg().noconvert(), nb::arg().noconvert(), nb::arg().noconvert(), nb::arg(),
          nb::arg("may_be_wide") = true);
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

}  // namespace

void bind_networks(nb::module_& m) {
  bind_builder(m);
  bind_plans(m);
  bind_tiled_product(m);
  bind_tdd(m);
}

}  // namespace noisyeq::bindings
