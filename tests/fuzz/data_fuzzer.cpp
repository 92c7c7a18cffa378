// For libFuzzer: any bytes, opened as a data file, are read or refused with an InputError.

#include <fstream>
#include <vector>

#include "data/dataset.h"
#include "eftrain/error.h"
#include "support/process.h"

namespace {

void read_every_sample(const std::filesystem::path& path,
                       const eftrain::data::DatasetOptions& options) {
  try {
    const auto dataset = eftrain::data::open_dataset(path, options);
    std::vector<float> sample(options.shape.elements());
    for (std::size_t index = 0; index < dataset->size(); ++index) {
      dataset->read(index, sample);
      if (dataset->has_labels() && dataset->label(index) >= options.classes) std::abort();
    }
  } catch (const eftrain::InputError&) {
    // A refusal is a right answer.
  }
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  static const eftrain::TemporaryFolder folder;
  // The size picks the options, so that the fixtures serve as seeds unchanged.
  const bool cifar = size > 0 && (size % 3073 == 0 || size % 3074 == 0);
  eftrain::data::DatasetOptions options;
  options.shape = cifar ? eftrain::Shape{3, 32, 32} : eftrain::Shape{3, 2, 4};
  options.classes = 10;
  options.channels_last = size % 5 == 0;
  if (size % 3 == 0) options.most_held_bytes = 0;

  // An IDX file is its own labels file too.
  for (const char* name : {"images-idx3-ubyte.bin", "labels-idx1-ubyte.bin"}) {
    std::filesystem::remove(folder / name);
    std::ofstream(folder / name, std::ios::binary)
        .write(reinterpret_cast<const char*>(bytes), static_cast<std::streamsize>(size));
  }
  for (const bool need_labels : {true, false}) {
    options.need_labels = need_labels;
    read_every_sample(folder / "images-idx3-ubyte.bin", options);
  }
  return 0;
}
