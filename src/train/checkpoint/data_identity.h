#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "data/dataset.h"
#include "train/checkpoint/checkpoint_file.h"

/// How a checkpoint knows its training data again.
namespace eftrain::train {

/// The setting of a RunIdentity that `describe_labels` gives.
inline constexpr const char* kDataSetting = "training data";

std::string describe_labels(const data::Dataset& training);
std::vector<double> sample_means(const data::Dataset& training);
bool are_close_means(double then, double now);
std::vector<std::uint32_t> picture_hashes(const data::Dataset& training);

/// If `training` is the data of the run `then`, less a few pictures: a set as large as that was, in
/// which a neighbour stands in for each that is gone. So the run keeps its order, its batches and
/// its schedule. Otherwise null. `training` must outlive the set.
std::unique_ptr<data::Dataset> with_stand_ins(const data::Dataset& training,
                                              const RunIdentity& then);

}  // namespace eftrain::train
