// The extension module, and its reader of gate calls.
#include "bindings/python.hpp"
#include "reading/calls.hpp"

namespace noisyeq::bindings {
namespace {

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
}  // namespace noisyeq::bindings

NB_MODULE(_native, m) {
  using namespace noisyeq;
  nb::set_leak_warnings(false);
  nb::exception<GaveUp>(m, "GaveUp");
  nb::exception<AllowanceUsed>(m, "AllowanceUsed");
  bindings::bind_reading(m);
  bindings::bind_circuits(m);
  bindings::bind_networks(m);
  bindings::bind_mps(m);
  bindings::bind_propagation(m);
  bindings::bind_trajectories(m);
}
