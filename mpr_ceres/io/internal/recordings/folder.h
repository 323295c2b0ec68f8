#ifndef MPR_CERES_IO_INTERNAL_RECORDINGS_FOLDER_H_
#define MPR_CERES_IO_INTERNAL_RECORDINGS_FOLDER_H_

#include <filesystem>
#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

#include "mpr_ceres/io/internal/recordings/recording_index.h"

namespace mpr::internal {

using Path = std::filesystem::path;
using Paths = std::vector<std::string>;

// The entries of a folder that are not hidden, in natural order.
struct Folder {
  Paths files;
  Paths folders;
};
Folder ListFolder(const Path& folder);

bool IsFolder(const Path& path);
// The last part of a path, in lower case.
std::string LowerName(const Path& path);
// The folder above, also for "." and "..".
Path Parent(const Path& folder);

// The first of `names` that lies in `folder`, in any letter case, or empty.
// The names are in lower case.
Path FindEntry(const Path& folder,
               std::initializer_list<std::string_view> names);

// Compares runs of digits by value, so that 2 comes before 10.
bool NaturalLess(std::string_view a, std::string_view b);

// The name with '#' for each number.
std::string NamePattern(const std::string& path);

// Picks a sequence out of `files`: those with the commonest extension and, if
// most of them are named alike but for their numbers, only those. The frames
// have times if all their names do, unless those contradict frame numbers
// before them. Adds a note on files that were left out.
std::vector<FrameFiles> PickSequence(const Paths& files,
                                     std::vector<std::string>* notes);

bool Earlier(const FrameFiles& a, const FrameFiles& b);
void ForgetTimes(std::vector<FrameFiles>* frames);

// The name without folder and extension.
std::string Stem(const std::string& path);

}  // namespace mpr::internal

#endif  // MPR_CERES_IO_INTERNAL_RECORDINGS_FOLDER_H_
