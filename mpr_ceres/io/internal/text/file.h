#ifndef MPR_CERES_IO_INTERNAL_TEXT_FILE_H_
#define MPR_CERES_IO_INTERNAL_TEXT_FILE_H_

#include <exception>
#include <memory>
#include <new>
#include <string>
#include <string_view>
#include <type_traits>

#include "mpr_ceres/base/error.h"

namespace mpr::internal {

// Runs `work`, and puts `place` (a file or a line) in front of its error.
// Parsers see only bytes, so this is how their messages come to name the file.
template <typename Work>
auto At(const std::string& place, const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    Fail(place, ": ", error.what());
  } catch (const std::bad_alloc&) {
    Fail(place, ": there is not enough memory for it");
  }
}

// All the bytes of a file or pipe. Unlike a string, it does not zero the memory
// before filling it.
class FileBytes {
 public:
  // Refuses an empty file.
  explicit FileBytes(const std::string& path);

  std::string_view view() const { return {data_.get(), size_}; }

 private:
  void ReadAll(const std::string& path);

  std::unique_ptr<char[]> data_;
  size_t size_ = 0;
};

// Returns parse(the file's bytes), which it may take as a view or as a string.
template <typename Parse>
auto ParseFile(const std::string& path, const Parse& parse) {
  const FileBytes bytes(path);
  return At(path, [&] {
    if constexpr (std::is_invocable_v<Parse, std::string_view>) {
      return parse(bytes.view());
    } else {
      return parse(std::string(bytes.view()));
    }
  });
}

inline std::string ReadFile(const std::string& path) {
  return std::string(FileBytes(path).view());
}

// In lower case and with its dot; ".pcd.bin" counts as one extension.
std::string Extension(const std::string& path);

// A file being written, which never destroys the older one at its path before
// Commit(). Pipes, devices and standard output are simply written to.
class OutputFile {
 public:
  enum class Mode {
    kAtomic,     // The new file appears at Commit(), or never.
    kStreaming,  // It appears at the first Write(); the older one is set aside.
  };

  // Throws if the path cannot be written, and changes nothing on disk.
  OutputFile(std::string path, Mode mode);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  // Unbuffered. After a failure a file holds none of `bytes`.
  void Write(std::string_view bytes);
  void Commit();

  // Where the older file waits for Commit(), if it does.
  const std::string& backup_path() const { return backup_; }

 private:
  void Open();
  [[noreturn]] void FailWithErrno() const;

  std::string path_;
  Mode mode_;
  std::string target_;  // The path without links. Empty for a stream.
  std::string temporary_;
  std::string backup_;
  int descriptor_ = -1;
  size_t written_ = 0;
  bool committed_ = false;
};

// Replaces the file at `path` in one step.
void WriteFile(const std::string& path, std::string_view bytes);

}  // namespace mpr::internal

#endif  // MPR_CERES_IO_INTERNAL_TEXT_FILE_H_
