#pragma once

#include <array>
#include <vector>

#include "data/arrays/array_dataset.h"
#include "data/io/location.h"

/// The binary version of CIFAR-10 and CIFAR-100: records of one or two label bytes and an image.
namespace eftrain::data {

/// The files beside the records that name the classes of CIFAR-10 and of CIFAR-100.
inline constexpr std::array kCifarNameLists = {"batches.meta.txt", "fine_label_names.txt"};

bool is_cifar_file(const Location& path);

/// A split's files in `folder`, or in the folder that CIFAR's archive unpacks to there.
std::vector<Location> find_cifar_files(const Location& folder, Split split);

/// CIFAR-100 gives its fine labels. Throws InputError.
SampleArrays read_cifar(const std::vector<Location>& files, const DatasetOptions& options);

}  // namespace eftrain::data
