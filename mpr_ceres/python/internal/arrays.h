#ifndef MPR_CERES_PYTHON_INTERNAL_ARRAYS_H_
#define MPR_CERES_PYTHON_INTERNAL_ARRAYS_H_

#include <pybind11/pybind11.h>

#include <cstring>
#include <opencv2/core.hpp>
#include <type_traits>
#include <vector>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/geometry/pose.h"

// Copies to and from NumPy arrays. They go through the buffer protocol, which,
// unlike pybind11/numpy.h, is the same for NumPy 1 and 2.
namespace mpr::internal {

namespace py = pybind11;

template <typename Scalar>
py::buffer_info Contiguous(py::handle array) {
  return py::module_::import("numpy")
      .attr("ascontiguousarray")(array, py::format_descriptor<Scalar>::format())
      .template cast<py::buffer>()
      .request();
}

// None is empty. `Item` is a Scalar or a fixed row of them.
template <typename Scalar, typename Item = Scalar>
std::vector<Item> ToVector(py::handle array) {
  if (array.is_none()) return {};
  const py::buffer_info values = Contiguous<Scalar>(array);
  const auto* first = static_cast<const Item*>(values.ptr);
  const size_t count = values.size * sizeof(Scalar) / sizeof(Item);
  return {first, first + count};
}

template <typename Scalar>
py::object ToArray(const void* values, const py::tuple& shape) {
  py::object array = py::module_::import("numpy").attr("empty")(
      shape, py::format_descriptor<Scalar>::format());
  const py::buffer_info out = array.cast<py::buffer>().request(true);
  if (out.size > 0) std::memcpy(out.ptr, values, out.size * sizeof(Scalar));
  return array;
}

// One row for each item.
template <typename Scalar, typename Item>
py::object ToRows(const std::vector<Item>& items) {
  if constexpr (std::is_same_v<Scalar, Item>) {
    return ToArray<Scalar>(items.data(), py::make_tuple(items.size()));
  } else {
    return ToArray<Scalar>(
        items.data(),
        py::make_tuple(items.size(), sizeof(Item) / sizeof(Scalar)));
  }
}

template <typename Scalar, typename Item>
py::object ToRowsOrNone(const std::vector<Item>& items) {
  return items.empty() ? py::none() : ToRows<Scalar>(items);
}

template <typename Matrix>
py::object FromMatrix(const Matrix& matrix) {
  const typename Matrix::PlainObject rows = matrix.transpose();
  return ToArray<double>(rows.data(), py::make_tuple(rows.rows(), rows.rows()));
}

// Of any number of 4x4 matrices.
inline std::vector<Pose> ToPoses(py::handle array) {
  using Rows = Eigen::Matrix<double, 4, 4, Eigen::RowMajor | Eigen::DontAlign>;
  std::vector<Pose> poses;
  for (const Rows& rows : ToVector<double, Rows>(array)) {
    poses.push_back(PoseFromMatrix(rows));
  }
  return poses;
}

inline std::optional<Pose> ToPose(py::handle array) {
  if (array.is_none()) return std::nullopt;
  return ToPoses(array).at(0);
}

// A copy with red and blue exchanged: OpenCV has BGR, and Python has RGB.
inline cv::Mat SwapRedAndBlue(const cv::Mat& image) {
  if (image.channels() < 3) return image.clone();
  cv::Mat swapped(image.size(), CV_MAKETYPE(image.depth(), 3));
  cv::mixChannels(image, swapped, {0, 2, 1, 1, 2, 0});
  return swapped;
}

template <typename Scalar>
cv::Mat ToImageOf(py::handle array, bool is_color) {
  const py::buffer_info in = Contiguous<Scalar>(array);
  if (in.size == 0) return {};
  const int channels = in.ndim == 3 ? in.shape[2] : 1;
  if (channels > CV_CN_MAX) Fail("an image has over ", CV_CN_MAX, " channels");
  const cv::Mat view(in.shape.at(0), in.shape.at(1),
                     CV_MAKETYPE(cv::DataType<Scalar>::depth, channels),
                     in.ptr);
  return is_color ? SwapRedAndBlue(view) : view.clone();
}

// 8 and 16 bits are kept, and any other type becomes float.
inline cv::Mat ToImage(py::handle array, bool is_color = false) {
  if (array.is_none()) return {};
  const auto type = array.attr("dtype").attr("char").cast<std::string>();
  if (type == "B") return ToImageOf<uint8_t>(array, is_color);
  if (type == "H") return ToImageOf<uint16_t>(array, is_color);
  return ToImageOf<float>(array, is_color);
}

inline py::object FromImage(const cv::Mat& image, bool is_color = false) {
  if (image.empty()) return py::none();
  const cv::Mat packed = is_color               ? SwapRedAndBlue(image)
                         : image.isContinuous() ? image
                                                : image.clone();
  py::tuple shape = py::make_tuple(packed.rows, packed.cols);
  if (packed.channels() > 1)
    shape = py::make_tuple(packed.rows, packed.cols, packed.channels());
  if (packed.depth() == CV_8U) return ToArray<uint8_t>(packed.data, shape);
  if (packed.depth() == CV_16U) return ToArray<uint16_t>(packed.data, shape);
  return ToArray<float>(packed.data, shape);
}

}  // namespace mpr::internal

#endif  // MPR_CERES_PYTHON_INTERNAL_ARRAYS_H_
