#ifndef MPR_CERES_BASE_ERROR_H_
#define MPR_CERES_BASE_ERROR_H_

#include <sstream>
#include <stdexcept>
#include <string>

#include "mpr_ceres/base/cxx_standard.h"

namespace mpr {

// The one exception that the library throws: for input that cannot be read or
// used, and for invalid options. The message names the file, if there is one,
// and the cause. How a registration went is a status, never an exception.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

namespace internal {

// Joins printable values, the same way in every locale.
template <typename... Parts>
std::string Concat(const Parts&... parts) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  (text << ... << parts);
  return text.str();
}

template <typename... Parts>
[[noreturn]] void Fail(const Parts&... parts) {
  throw InputError(Concat(parts...));
}

}  // namespace internal
}  // namespace mpr

#endif  // MPR_CERES_BASE_ERROR_H_
