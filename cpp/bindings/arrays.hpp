// Checked conversions between NumPy arrays and the core's types.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <span>

namespace quakerisk::bindings {

namespace py = pybind11;

// An array that is strided, unaligned or of another type is copied.
template <class T>
using Array = py::array_t<T, int{py::array::c_style} | int{py::array::forcecast} |
                                 py::detail::npy_api::NPY_ARRAY_ALIGNED_>;

// Arrays as arguments.
using Doubles = const Array<double>&;
using Singles = const Array<float>&;
using Indices = const Array<std::uint32_t>&;
using Keys = const Array<std::uint64_t>&;

template <class T> std::span<const T> view(const Array<T>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

template <class T> std::span<T> writable(Array<T>& array) {
  return {array.mutable_data(), static_cast<std::size_t>(array.size())};
}

template <class T> std::vector<T> copy(const Array<T>& array) {
  return {array.data(), array.data() + array.size()};
}

// An array of this shape, not yet filled. One whose size in bytes could overflow is a MemoryError.
template <class T, class... Sizes> Array<T> allocate(Sizes... sizes) {
  const double bytes = (std::max(static_cast<double>(sizes), 1.0) * ... * sizeof(T));
  if (bytes > 0x1p62)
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

// Structs, from a column for each member.
template <class Struct> std::vector<Struct> structs(const auto&... columns) {
  return zip([](auto... members) { return Struct{members...}; }, view(columns)...);
}

// A record is a struct of doubles alone. It crosses as one row of a matrix, whose columns layouts.cpp names.
template <class Record> inline constexpr std::size_t record_columns = sizeof(Record) / sizeof(double);

template <class Record> std::span<const Record> records(Doubles matrix) {
  if (matrix.ndim() != 2 || static_cast<std::size_t>(matrix.shape(1)) != record_columns<Record>)
    throw py::value_error("expected a matrix of " + std::to_string(record_columns<Record>) + " columns");
  return {reinterpret_cast<const Record*>(matrix.data()), static_cast<std::size_t>(matrix.shape(0))};
}

template <class Record> std::vector<Record> copy_records(Doubles matrix) {
  const auto rows = records<Record>(matrix);
  return {rows.begin(), rows.end()};
}

template <class Records, class Record = Records::value_type> Array<double> to_matrix(const Records& rows) {
  auto matrix = allocate<double>(rows.size(), record_columns<Record>);
  std::ranges::copy(rows, reinterpret_cast<Record*>(matrix.mutable_data()));
  return matrix;
}

} // namespace quakerisk::bindings
