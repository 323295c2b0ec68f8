// How often Register() succeeds against the size of the initial error, and how
// often it says `converged` when it has not.

#include <gflags/gflags.h>

#include <cstdio>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

#include "mpr_ceres/base/error.h"
#include "mpr_ceres/base/statistics.h"
#include "mpr_ceres/registration/register.h"
#include "tools/benchmark/program.h"
#include "tools/benchmark/sequence.h"
#include "tools/simulation/random.h"

DEFINE_string(cues, "",
              "Sets of cues, such as depth,depth+normal. By default every "
              "combination that suits the sensor.");
DEFINE_bool(search, true, "RegistrationOptions::search.");
DEFINE_int32(pairs, 50, "How many pairs of frames to use.");
DEFINE_int32(gap, 2, "How many frames apart the two of a pair are.");
DEFINE_int32(trials, 2, "Initial errors for each pair and size.");
DEFINE_uint64(seed, 1, "Seeds the directions of the initial errors.");
DEFINE_string(csv, "", "Write the success rates here, for plot_basin.py.");
DEFINE_bool(verbose, false, "List the runs that end wrong yet say converged.");

namespace mpr::benchmark {
namespace {

struct Distance {
  bool Exceeds(const Distance& limit) const {
    return !(metres <= limit.metres && degrees <= limit.degrees);
  }

  double metres;
  double degrees;
};

Distance Between(const Pose& a, const Pose& b) {
  const Pose difference = a.inverse() * b;
  return {difference.translation().norm(), Degrees(RotationAngle(difference))};
}

struct Protocol {
  // The initial errors are kSizes times this.
  Distance unit;
  // A run is right, whatever its status, if it ends within `tolerance` of the
  // ground truth. The truth is sometimes worse than that: in fast turns TUM's
  // is off by over 3 degrees. So a run within `truth_noise` of it is right too,
  // if it ends within `same_minimum` of a run that starts on the truth.
  Distance tolerance;
  Distance truth_noise;
  Distance same_minimum;
  // Frames are unrelated if either part of their true motion exceeds this.
  Distance unrelated;
  const char* cues;
};
constexpr Protocol kCamera = {
    {0.1, 10},
    {0.03, 2},
    {0.08, 5},
    {0.01, 0.5},
    {2, 60},
    "intensity+depth+normal,intensity+depth,intensity+normal,depth+normal,"
    "intensity,depth,normal"};
constexpr Protocol kLidar = {
    {2, 20},
    {0.2, 1},
    {0.5, 2},
    {0.05, 0.2},
    {40, 180},
    "range+normal,intensity+range+normal,intensity+range,intensity+normal,"
    "intensity,range,normal"};
constexpr double kSizes[] = {0, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4};
constexpr size_t kSizeCount = std::size(kSizes);

struct Outcome {
  Distance error;
  bool right;
  bool excused;  // Right only because the truth is noisy.
  bool converged;
};

struct Tally {
  void Add(const Outcome& outcome) {
    const auto [error, is_right, is_excused, converged] = outcome;
    metres.push_back(error.metres);
    degrees.push_back(error.degrees);
    if (is_right) {
      ++right;
      excused += is_excused ? 1 : 0;
      right_and_converged += converged ? 1 : 0;
    } else {
      ++wrong;
      wrong_yet_converged += converged ? 1 : 0;
    }
  }

  int right = 0;
  int wrong = 0;
  int excused = 0;
  int right_and_converged = 0;
  int wrong_yet_converged = 0;
  std::vector<double> metres;
  std::vector<double> degrees;
};

struct CueSet {
  std::string name;
  RegistrationOptions options;
  Tally by_size[kSizeCount];
  Tally related;  // All sizes together.
  Tally unrelated;
};

std::vector<std::string> SplitAt(char separator, const std::string& text) {
  std::vector<std::string> parts;
  std::istringstream stream(text);
  for (std::string part; std::getline(stream, part, separator);) {
    parts.push_back(part);
  }
  return parts;
}

// Exactly this far, along and about independent, uniformly random directions.
Pose RandomError(const Distance& distance, simulation::Random* random) {
  const auto direction = [random] {
    return Eigen::Vector3d{random->Gaussian(1), random->Gaussian(1),
                           random->Gaussian(1)}
        .normalized();
  };
  Pose error(Eigen::AngleAxisd(Radians(distance.degrees), direction()));
  error.translation() = distance.metres * direction();
  return error;
}

Distance InitialError(const Protocol& protocol, size_t size) {
  return {kSizes[size] * protocol.unit.metres,
          kSizes[size] * protocol.unit.degrees};
}

std::optional<FramePair> RandomUnrelatedPair(const Sequence& sequence,
                                             size_t target,
                                             const Distance& beyond,
                                             simulation::Random* random) {
  std::vector<FramePair> pairs;
  for (size_t source = 0; source < sequence.size(); ++source) {
    const std::optional<FramePair> pair = sequence.Pair(target, source);
    if (!pair) continue;
    const Distance apart = Between(Pose::Identity(), pair->T_target_source);
    if (apart.Exceeds(beyond)) pairs.push_back(*pair);
  }
  if (pairs.empty()) return std::nullopt;
  return pairs[static_cast<size_t>(random->Uniform(0, pairs.size()))];
}

Outcome Attempt(const Protocol& protocol, const CueSet& set,
                const FramePair& pair, const Frame& target, const Frame& source,
                const Pose& guess) {
  const auto from = [&](const Pose& start) {
    return Register(target, source, set.options, start);
  };
  const RegistrationResult result = from(guess);
  const Distance error = Between(pair.T_target_source, result.T_target_source);
  const bool excused = error.Exceeds(protocol.tolerance) &&
                       !error.Exceeds(protocol.truth_noise) &&
                       !Between(from(pair.T_target_source).T_target_source,
                                result.T_target_source)
                            .Exceeds(protocol.same_minimum);
  const Outcome outcome = {error, excused || !error.Exceeds(protocol.tolerance),
                           excused, result.status == Status::kConverged};
  if (FLAGS_verbose && outcome.converged && !outcome.right) {
    std::printf("%s, frames %zu and %zu: off by %.3f m and %.2f deg\n",
                set.name.c_str(), pair.target, pair.source, error.metres,
                error.degrees);
  }
  return outcome;
}

// Every set of cues gets the same pairs and the same initial errors.
void RunTrials(const Sequence& sequence, const Protocol& protocol,
               std::vector<CueSet>* sets) {
  const Sensor sensor(sequence.sensor());
  const auto read = [&](size_t i) {
    return Frame(sensor, sequence.recording().Read(i));
  };
  simulation::Random random(FLAGS_seed);
  for (const FramePair& pair : sequence.Pairs(FLAGS_gap, FLAGS_pairs)) {
    const Frame target = read(pair.target);
    const Frame source = read(pair.source);
    const Pose& truth = pair.T_target_source;
    for (int trial = 0; trial < FLAGS_trials; ++trial) {
      for (size_t size = 0; size < kSizeCount; ++size) {
        const Pose guess =
            truth * RandomError(InitialError(protocol, size), &random);
        for (CueSet& set : *sets) {
          const Outcome outcome =
              Attempt(protocol, set, pair, target, source, guess);
          set.by_size[size].Add(outcome);
          set.related.Add(outcome);
        }
      }
      const auto far = RandomUnrelatedPair(sequence, pair.target,
                                           protocol.unrelated, &random);
      if (!far) continue;
      const Frame other = read(far->source);
      for (CueSet& set : *sets) {
        set.unrelated.Add(
            Attempt(protocol, set, *far, target, other, Pose::Identity()));
      }
    }
  }
}

double SuccessPercent(const Tally& tally) {
  return 100.0 * tally.right / (tally.right + tally.wrong);
}

void PrintSuccess(const Protocol& protocol, const std::vector<CueSet>& sets) {
  std::printf(
      "%% of %zu runs that end within %g m and %g deg of the truth, or within "
      "%g m and %g deg\nof it and in the same minimum as a run that starts on "
      "it.\n",
      sets[0].by_size[0].metres.size(), protocol.tolerance.metres,
      protocol.tolerance.degrees, protocol.truth_noise.metres,
      protocol.truth_noise.degrees);
  std::printf("%-24s", "initial error, m");
  for (double size : kSizes) std::printf("%7g", size * protocol.unit.metres);
  std::printf("\n%-24s", "and deg");
  for (double size : kSizes) std::printf("%7g", size * protocol.unit.degrees);
  for (const CueSet& set : sets) {
    std::printf("\n%-24s", set.name.c_str());
    for (const Tally& tally : set.by_size) {
      std::printf("%7.1f", SuccessPercent(tally));
    }
  }
  Tally exact = sets[0].by_size[0];
  std::printf(
      "\n\nFrom the truth, %s ends this far from it: median %.3f m, %.2f deg; "
      "99th percentile %.3f m, %.2f deg.\n",
      sets[0].name.c_str(), internal::Median(exact.metres),
      internal::Median(exact.degrees), internal::Quantile(exact.metres, 0.99),
      internal::Quantile(exact.degrees, 0.99));
  std::printf("%d of its %d right runs needed the wider limit.\n",
              sets[0].related.excused, sets[0].related.right);
}

void PrintTrust(const std::vector<CueSet>& sets) {
  const auto share = [](int part, int whole) {
    std::printf("%7d /%5d", part, whole);
    if (whole > 0) std::printf("%6.1f %%", 100.0 * part / whole);
    if (whole == 0) std::printf("%8s", "-");
  };
  std::printf("\n%-24s%22s%22s%22s%22s\n", "runs that say converged", "right",
              "wrong, related", "wrong, unrelated", "wrong, all");
  for (const CueSet& set : sets) {
    const Tally& near = set.related;
    const Tally& far = set.unrelated;
    std::printf("%-24s", set.name.c_str());
    share(near.right_and_converged, near.right);
    share(near.wrong_yet_converged, near.wrong);
    share(far.wrong_yet_converged, far.wrong);
    share(near.wrong_yet_converged + far.wrong_yet_converged,
          near.wrong + far.wrong);
    std::printf("\n");
  }
}

void WriteCsv(const Protocol& protocol, const std::vector<CueSet>& sets) {
  std::ofstream file(FLAGS_csv);
  file << "cues,metres,degrees,success_percent\n";
  for (const CueSet& set : sets) {
    for (size_t size = 0; size < kSizeCount; ++size) {
      const Distance error = InitialError(protocol, size);
      file << set.name << "," << error.metres << "," << error.degrees << ","
           << SuccessPercent(set.by_size[size]) << "\n";
    }
  }
  if (!file.flush()) internal::Fail(FLAGS_csv, ": cannot write it");
}

void MeasureBasin(char** arguments) {
  if (FLAGS_trials < 1) internal::Fail("--trials must be positive");
  const Sequence sequence(arguments[0]);
  const Protocol& protocol = sequence.sensor().is_camera() ? kCamera : kLidar;
  std::vector<CueSet> sets;
  for (const std::string& name :
       SplitAt(',', FLAGS_cues.empty() ? protocol.cues : FLAGS_cues)) {
    sets.emplace_back().name = name;
    RegistrationOptions& options = sets.back().options;
    options.cues = BuiltInCues(SplitAt('+', name));
    options.engine = ChosenEngine(Engine::kPerPoint);
    options.search = FLAGS_search;
  }
  RunTrials(sequence, protocol, &sets);
  PrintSuccess(protocol, sets);
  PrintTrust(sets);
  if (!FLAGS_csv.empty()) WriteCsv(protocol, sets);
}

}  // namespace
}  // namespace mpr::benchmark

int main(int argc, char** argv) {
  return mpr::benchmark::Main(argc, argv, "basin RECORDING", 1,
                              mpr::benchmark::MeasureBasin);
}
