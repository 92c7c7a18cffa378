#pragma once

#include <filesystem>
#include <vector>

#include "data/arrays/array_dataset.h"

/// The binary version of CIFAR-10 and CIFAR-100: records of one or two label bytes and an image.
namespace eftrain::data {

bool is_cifar_file(const std::filesystem::path& path);

/// A split's files in `folder`, or in the folder that CIFAR's archive unpacks to there.
std::vector<std::filesystem::path> find_cifar_files(const std::filesystem::path& folder,
                                                    Split split);

/// CIFAR-100 gives its fine labels. Throws InputError.
SampleArrays read_cifar(const std::vector<std::filesystem::path>& files,
                        const DatasetOptions& options);

}  // namespace eftrain::data
