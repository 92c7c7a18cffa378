#include "data/images/image_dataset.h"

#include <algorithm>

#include "data/images/image.h"
#include "data/images/image_format.h"
#include "data/images/resize.h"
#include "data/scaler.h"
#include "support/error.h"
#include "support/file.h"

namespace eftrain::data {
namespace {

Image load_image(const std::string& path, const Shape& shape) {
  // With this much left for the resize to average, a JPEG's reduced decoding barely shows.
  constexpr std::int64_t kOversampling = 4;
  const std::string bytes = read_file(path);
  if (bytes.empty()) reject("{}: the file is empty", path);
  switch (image_format(bytes)) {
    case ImageFormat::jpeg:
      return decode_jpeg(bytes, path, kOversampling * std::max(shape.height, shape.width));
    case ImageFormat::png:
      return decode_png(bytes, path);
    default:
      reject_image_format(path);
  }
}

class ImageDataset final : public Dataset {
 public:
  ImageDataset(ImageList images, const DatasetOptions& options)
      : images_(std::move(images)), shape_(options.shape), scaler_(options.scaling, shape_) {
    if (shape_.channels != 1 && shape_.channels != 3) {
      reject("{}: images give 1 or 3 channels, but the model takes (N, {}, {}, {})",
             images_.paths.front(), shape_.channels, shape_.height, shape_.width);
    }
  }

  [[nodiscard]] std::size_t size() const override { return images_.paths.size(); }
  [[nodiscard]] Shape shape() const override { return shape_; }
  [[nodiscard]] bool has_labels() const override { return !images_.labels.empty(); }
  [[nodiscard]] int label(std::size_t index) const override { return images_.labels.at(index); }
  [[nodiscard]] std::vector<std::string> class_names() const override {
    return images_.class_names;
  }
  [[nodiscard]] std::string describe(std::size_t index) const override {
    return images_.paths.at(index);
  }

  void read(std::size_t index, std::span<float> sample) const override {
    if (index >= size() || std::ssize(sample) != shape_.elements()) {
      throw std::out_of_range("Dataset::read: wrong index or buffer size");
    }
    resize_image(load_image(images_.paths[index], shape_), shape_, sample);
    scaler_.apply(sample);
  }

 private:
  ImageList images_;
  Shape shape_;
  Scaler scaler_;
};

}  // namespace

std::unique_ptr<Dataset> image_dataset(ImageList images, const DatasetOptions& options) {
  return std::make_unique<ImageDataset>(std::move(images), options);
}

}  // namespace eftrain::data
