#include "mpr_ceres/io/internal/clouds/cloud_records.h"

#include <cmath>
#include <utility>

#include "mpr_ceres/base/limits.h"

namespace mpr::internal {
namespace {

// Without case, punctuation and CloudCompare's prefix; the preferred first.
constexpr std::pair<Role, std::string_view> kNames[] = {
    {Role::kX, "x posx positionx px pointx pointsx points0 easting"},
    {Role::kY, "y posy positiony py pointy pointsy points1 northing"},
    {Role::kZ, "z posz positionz pz pointz pointsz points2"},
    {Role::kNormalX, "nx normalx"},
    {Role::kNormalY, "ny normaly"},
    {Role::kNormalZ, "nz normalz"},
    {Role::kRed, "red r diffusered rf"},
    {Role::kGreen, "green g diffusegreen gf"},
    {Role::kBlue, "blue b diffuseblue bf"},
    {Role::kPackedColor, "rgb rgba"},
    {Role::kIntensity,
     "intensity intensities i reflectivity reflectance remission signal "
     "amplitude"},
    {Role::kRing,
     "ring rings ringid ringindex channel laserid lasernumber laser beam line"},
    {Role::kTime,
     "time t times timestamp timestamps offsettime timeoffset pointtime "
     "pointtimeoffset reltime timens timestampns offsetns stamp gpstime"},
    {Role::kSeconds, "timesec"},
    {Role::kNanoseconds, "timensec"},
};

template <typename T>
void Store(T value, std::string* storage) {
  storage->append(reinterpret_cast<const char*>(&value), sizeof(T));
}

// PCL prints a packed colour as an integer, or as the float with its bits.
uint32_t PackedColor(std::string_view cell, double number, Scalar declared) {
  if (const auto integer = ParseInteger(cell)) return *integer;
  if (declared != Scalar::kFloat && number >= 0 && number <= UINT32_MAX) {
    return static_cast<uint32_t>(number);
  }
  const float narrow = static_cast<float>(number);
  return Load<uint32_t>(reinterpret_cast<const char*>(&narrow), false);
}

}  // namespace

Meaning MeaningOf(std::string_view field_name) {
  std::string name;
  for (const char c : ToLower(field_name)) {
    if (!std::string_view("_-.: ").contains(c)) name.push_back(c);
  }
  if (name.empty()) return {Role::kPadding, 0};
  if (name.starts_with("scalar")) name.erase(0, 6);
  Words spellings;
  for (const auto& [role, list] : kNames) {
    SplitWords(list, &spellings);
    for (size_t rank = 0; rank < spellings.size(); ++rank) {
      if (name == spellings[rank]) return {role, static_cast<int>(rank)};
    }
  }
  return {Role::kOther, 0};
}

size_t Interleave(std::vector<Field>* fields) {
  size_t size = 0;
  for (Field& field : *fields) {
    field.offset = size;
    size += field.count * SizeOf(field.stored);
  }
  for (Field& field : *fields) field.stride = size;
  return size;
}

void CheckPointLimit(size_t count) {
  if (count > kMaxPoints) {
    Fail("it declares ", count, " points; the limit is ", kMaxPoints);
  }
}

void CheckPromise(size_t count, size_t bytes_each, size_t available,
                  std::string_view items) {
  if (bytes_each > 0 && count > available / bytes_each) {
    Fail("the file is truncated: its header promises ", count, " ", items,
         ", but the ", available, " bytes that follow hold at most ",
         available / bytes_each);
  }
}

TextRecordWriter::TextRecordWriter(CloudRecords* records) : records_(records) {
  for (Field& field : records->fields) {
    const Role role = MeaningOf(field.name).role;
    roles_.push_back(role);
    // Text may hold more digits than the type that the header declares.
    field.stored = role == Role::kTime          ? Scalar::kLongDouble
                   : role == Role::kPackedColor ? Scalar::kUint32
                                                : Scalar::kDouble;
    values_per_row_ += field.count;
  }
  Interleave(&records->fields);
  records->size = 0;
  records->swap_bytes = false;
}

void TextRecordWriter::Append(const Words& cells, const LineReader& lines) {
  if (cells.size() != values_per_row_) {
    lines.Fail("expected ", values_per_row_, " values but found ", cells.size(),
               lines.rest().empty() && cells.size() < values_per_row_
                   ? "; the file is truncated"
                   : "");
  }
  CheckPointLimit(++records_->size);
  auto cell = cells.begin();
  for (size_t i = 0; i < roles_.size(); ++i) {
    const Field& field = records_->fields[i];
    for (size_t k = 0; k < field.count; ++k, ++cell) {
      const std::optional<double> parsed = ParseNumber(*cell);
      if (!parsed && !cell->empty() && roles_[i] < Role::kPadding) {
        lines.Fail(Quote(*cell), " is not a number");
      }
      const double number = parsed.value_or(NAN);
      if (field.stored == Scalar::kLongDouble) {
        const std::optional<int64_t> integer = ParseInteger(*cell);
        Store(integer ? static_cast<long double>(*integer) : number,
              &records_->storage);
      } else if (field.stored == Scalar::kUint32) {
        Store(PackedColor(*cell, number, field.declared), &records_->storage);
      } else {
        Store(number, &records_->storage);
      }
    }
  }
}

}  // namespace mpr::internal
