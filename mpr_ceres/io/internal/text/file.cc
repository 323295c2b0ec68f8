#include "mpr_ceres/io/internal/text/file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <system_error>
#include <utility>

#include "mpr_ceres/io/internal/text/text.h"

namespace mpr::internal {
namespace {

namespace fs = std::filesystem;

std::string ErrnoText() { return std::generic_category().message(errno); }

// The standard stream that writes to the file with this status, or -1.
int StandardStreamOf(const struct stat& status) {
  for (const int descriptor : {STDOUT_FILENO, STDERR_FILENO}) {
    struct stat other{};
    if (fstat(descriptor, &other) == 0 && other.st_dev == status.st_dev &&
        other.st_ino == status.st_ino) {
      return descriptor;
    }
  }
  return -1;
}

// Creates `name`, or `name` and a number if that is taken, and updates `name`.
int CreateUnique(std::string* name) {
  const std::string base = *name;
  for (int number = 2;; ++number) {
    const int descriptor =
        open(name->c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor >= 0 || errno != EEXIST) return descriptor;
    *name = Concat(base, number);
  }
}

}  // namespace

FileBytes::FileBytes(const std::string& path) {
  if (path.empty()) Fail("the file name is empty");
  At(path, [&] { ReadAll(path); });
}

void FileBytes::ReadAll(const std::string& path) {
  const std::unique_ptr<FILE, int (*)(FILE*)> file(
      std::fopen(path.c_str(), "rbe"), &std::fclose);
  struct stat status{};
  if (!file || fstat(fileno(file.get()), &status) != 0) {
    Fail("cannot open it: ", ErrnoText());
  }
  if (S_ISDIR(status.st_mode)) Fail("it is a folder, not a file");
  if (!S_ISREG(status.st_mode) && !S_ISFIFO(status.st_mode)) {
    Fail("it is a device, not a file");
  }
  // The spare byte shows the end of a regular file in the first round.
  for (size_t room = status.st_size + 1;; room *= 2) {
    std::unique_ptr<char[]> larger(new char[room]);
    std::copy_n(data_.get(), size_, larger.get());
    data_ = std::move(larger);
    size_ += std::fread(&data_[size_], 1, room - size_, file.get());
    if (size_ < room) break;
  }
  if (std::ferror(file.get())) Fail("cannot read it: ", ErrnoText());
  if (size_ == 0) Fail("the file is empty");
}

std::string Extension(const std::string& path) {
  const fs::path name = ToLower(path);
  const std::string last = name.extension();
  return last == ".bin" && name.stem().extension() == ".pcd" ? ".pcd.bin"
                                                             : last;
}

OutputFile::OutputFile(std::string path, Mode mode)
    : path_(std::move(path)), mode_(mode) {
  if (path_.empty()) Fail("the name of the output file is empty");
  struct stat status{};
  const bool exists = stat(path_.c_str(), &status) == 0;
  if (!exists && errno != ENOENT) FailWithErrno();
  if (exists && StandardStreamOf(status) >= 0) {
    // Opening it anew would not share the position with the shell's `>`.
    descriptor_ = fcntl(StandardStreamOf(status), F_DUPFD_CLOEXEC, 0);
  } else if (exists &&
             (!S_ISREG(status.st_mode) || path_.starts_with("/dev/fd/"))) {
    descriptor_ = open(path_.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
  } else {
    std::error_code error;
    const fs::path target =
        fs::weakly_canonical(fs::absolute(path_, error), error);
    if (access(target.parent_path().c_str(), W_OK) != 0 ||
        (exists && access(target.c_str(), W_OK) != 0)) {
      FailWithErrno();
    }
    target_ = target;
    return;
  }
  if (descriptor_ < 0) FailWithErrno();
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) close(descriptor_);
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

void OutputFile::Open() {
  std::string name = target_ + ".partial";
  descriptor_ = CreateUnique(&name);
  if (descriptor_ < 0) FailWithErrno();
  temporary_ = name;
  struct stat older{};
  if (stat(target_.c_str(), &older) == 0) {
    fchmod(descriptor_, older.st_mode & 0777);
  }
}

void OutputFile::Write(std::string_view bytes) {
  if (committed_) Fail(path_, ": it is already closed");
  if (descriptor_ < 0) Open();
  for (size_t done = 0; done < bytes.size();) {
    const ssize_t count = write(descriptor_, &bytes[done], bytes.size() - done);
    if (count >= 0) {
      done += count;
    } else if (errno != EINTR) {
      const int cause = errno;
      if (!target_.empty() && ftruncate(descriptor_, written_) == 0) {
        lseek(descriptor_, 0, SEEK_END);
      }
      errno = cause;
      FailWithErrno();
    }
  }
  written_ += bytes.size();
  if (mode_ == Mode::kAtomic || temporary_.empty()) return;

  if (access(target_.c_str(), F_OK) == 0) {
    std::string name = target_ + ".old";
    const int placeholder = CreateUnique(&name);
    if (placeholder < 0 || close(placeholder) != 0 ||
        rename(target_.c_str(), name.c_str()) != 0) {
      FailWithErrno();
    }
    backup_ = name;
  }
  if (rename(temporary_.c_str(), target_.c_str()) != 0) FailWithErrno();
  temporary_.clear();
}

void OutputFile::Commit() {
  committed_ = true;
  if (descriptor_ < 0) return;
  // Or a power cut could leave the new name on an empty file.
  if (!temporary_.empty() && fsync(descriptor_) != 0 && errno != EINVAL)
    FailWithErrno();
  if (close(std::exchange(descriptor_, -1)) != 0 ||
      (!temporary_.empty() &&
       rename(temporary_.c_str(), target_.c_str()) != 0)) {
    FailWithErrno();
  }
  temporary_.clear();
  if (!backup_.empty()) unlink(std::exchange(backup_, "").c_str());
}

void OutputFile::FailWithErrno() const {
  Fail(path_, ": cannot write it: ", ErrnoText());
}

void WriteFile(const std::string& path, std::string_view bytes) {
  OutputFile file(path, OutputFile::Mode::kAtomic);
  file.Write(bytes);
  file.Commit();
}

}  // namespace mpr::internal
