// Checked conversions between NumPy arrays and the core's types.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>

#include "quakerisk/hazard/field.hpp"

namespace quakerisk::bindings {

namespace py = pybind11;

// An array that is strided, unaligned or of another type is copied.
template <class T>
using Array = py::array_t<T, int{py::array::c_style} | int{py::array::forcecast} |
                                 py::detail::npy_api::NPY_ARRAY_ALIGNED_>;

template <class T> std::span<const T> view(const Array<T>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

template <class T> std::span<T> writable(Array<T>& array) {
  return {array.mutable_data(), static_cast<std::size_t>(array.size())};
}

template <class T> std::vector<T> copy(const Array<T>& array) {
  return {array.data(), array.data() + array.size()};
}

template <class T, class... Sizes> Array<T> allocate(Sizes... sizes) {
  if ((std::max(static_cast<double>(sizes), 1.0) * ... * sizeof(T)) > 0x1p62)
    throw std::bad_alloc();
  return Array<T>(std::vector<py::ssize_t>{static_cast<py::ssize_t>(sizes)...});
}

// make(a[i], b[i], ...) for every i of equally long columns.
template <class Make, class First, class... Rest>
auto zip(Make make, std::span<First> first, std::span<Rest>... rest) {
  if (((rest.size() != first.size()) || ...))
    throw py::value_error("columns differ in length");
  std::vector<decltype(make(first[0], rest[0]...))> rows;
  rows.reserve(first.size());
  for (std::size_t i = 0; i < first.size(); ++i)
    rows.push_back(make(first[i], rest[i]...));
  return rows;
}

// From a column for each member.
template <class Struct> std::vector<Struct> structs(const auto&... columns) {
  return zip([](auto... members) { return Struct{members...}; }, view(columns)...);
}

// The rows of a matrix, as structs made of doubles alone.
template <class Struct> std::span<const Struct> records(const Array<double>& matrix) {
  if (matrix.ndim() != 2 || static_cast<std::size_t>(matrix.shape(1)) != sizeof(Struct) / sizeof(double))
    throw py::value_error("expected a matrix of " + std::to_string(sizeof(Struct) / sizeof(double)) +
                          " columns");
  return {reinterpret_cast<const Struct*>(matrix.data()), static_cast<std::size_t>(matrix.shape(0))};
}

template <class Struct>
std::vector<std::vector<Struct>> record_lists(const std::vector<Array<double>>& matrices) {
  std::vector<std::vector<Struct>> lists;
  for (const auto& each : matrices) {
    const auto rows = records<Struct>(each);
    lists.emplace_back(rows.begin(), rows.end());
  }
  return lists;
}

template <class Rows, class Struct = Rows::value_type> Array<double> matrix(const Rows& rows) {
  auto out = allocate<double>(rows.size(), sizeof(Struct) / sizeof(double));
  std::ranges::copy(rows, reinterpret_cast<Struct*>(out.mutable_data()));
  return out;
}

// For the core to hold, copy and drop without the GIL.
inline std::shared_ptr<const py::object> kept(py::object object) {
  return {new py::object(std::move(object)), [](const py::object* dropped) {
            const py::gil_scoped_acquire gil;
            delete dropped;
          }};
}

struct Events {
  std::vector<Event> list;
  std::uint64_t seed;
  // What the events' given draws point into.
  Array<std::uint32_t> given_draws = {};
};

// An Execution that answers Ctrl-C and reports to a Python function.
struct Run {
  int threads;
  std::string instruction_set;
  py::object progress;

  template <class Work> void without_gil(Work work) const {
    const Execution execution{threads, instruction_set, [this](double fraction_done) {
                                const py::gil_scoped_acquire gil;
                                if (PyErr_CheckSignals() != 0)
                                  throw py::error_already_set();
                                if (!progress.is_none())
                                  progress(fraction_done);
                              }};
    const py::gil_scoped_release released;
    work(execution);
  }
};

void bind_layouts(py::module_&);
void bind_random(py::module_&);
void bind_ground_motion(py::module_&);
void bind_residuals(py::module_&);
void bind_field(py::module_&);
void bind_damage(py::module_&);
void bind_capacity_spectrum(py::module_&);
void bind_portfolio(py::module_&);
void bind_grid(py::module_&);
void bind_cascade(py::module_&);

} // namespace quakerisk::bindings
