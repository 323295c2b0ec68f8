#ifndef MPR_CERES_IO_INTERNAL_CLOUDS_CLOUD_BUILDER_H_
#define MPR_CERES_IO_INTERNAL_CLOUDS_CLOUD_BUILDER_H_

#include <string>
#include <string_view>

#include "mpr_ceres/io/cloud_file.h"

namespace mpr::internal {

struct CloudRecords;
struct Faces;

// Sorts the fields into attributes, and drops the points that are no returns.
PointCloud BuildCloud(const CloudRecords& records, CloudFileInfo* info);

// The same with every record kept, for a mesh's faces to refer to.
PointCloud BuildVertices(const CloudRecords& records);

// By the content or the extension. The result may point into `bytes` or
// `storage`. A PLY's faces go to `faces`, unless that is null.
CloudRecords ParseRecords(std::string_view bytes, std::string_view extension,
                          std::string* storage, Faces* faces = nullptr);

// ReadCloud, for a file's bytes and its Extension(). `info` may be null.
PointCloud ParseCloud(std::string_view bytes, std::string_view extension,
                      CloudFileInfo* info);

bool IsTextCloudExtension(std::string_view extension);

}  // namespace mpr::internal

#endif  // MPR_CERES_IO_INTERNAL_CLOUDS_CLOUD_BUILDER_H_
