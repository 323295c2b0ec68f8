#ifndef MPR_CERES_IO_INTERNAL_IMAGES_PNG_INFLATER_H_
#define MPR_CERES_IO_INTERNAL_IMAGES_PNG_INFLATER_H_

#include <cstddef>
#include <memory>
#include <string_view>

namespace mpr::internal {

// libpng can inflate only with zlib, which takes twice as long as libdeflate.
// This is the same PNG with its rows stored as they are, which libpng need only
// copy. The original's checksums have been verified, and its own CRC is wrong.
class InflatedPng {
 public:
  // `size` is that of all rows, each with the byte that names its filter.
  InflatedPng(std::string_view png, size_t size);

  // Empty if anything is amiss. libpng can then say what.
  std::string_view bytes() const { return {bytes_.get(), size_}; }

 private:
  std::unique_ptr<char[]> bytes_;
  size_t size_ = 0;
};

}  // namespace mpr::internal

#endif  // MPR_CERES_IO_INTERNAL_IMAGES_PNG_INFLATER_H_
