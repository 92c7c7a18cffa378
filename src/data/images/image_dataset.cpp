#include "data/images/image_dataset.h"

#include <algorithm>

#include "data/images/image_format.h"
#include "data/images/image_survey.h"
#include "data/images/resize.h"
#include "data/scaler.h"
#include "support/error.h"
#include "support/text.h"

namespace eftrain::data {
namespace {

[[noreturn]] void reject_unreadable(const ImageList& images, const ImageSurvey& survey) {
  if (images.files.size() == 1) throw InputError(survey.faults.begin()->second);
  std::string lines;
  for (const auto& [index, fault] : survey.faults) lines += "\n       " + fault;
  const bool some_are_left = survey.faults.size() < images.files.size();
  reject("{}: {} of its {} pictures cannot be read:{}{}", images.name, survey.faults.size(),
         images.files.size(), lines,
         some_are_left ? "\n       To go on without them, add --skip-unreadable." : "");
}

/// Returns the names of those that it took out.
std::vector<std::string> drop_unreadable(ImageList& images, const ImageSurvey& survey) {
  std::vector<std::string> dropped;
  std::size_t kept = 0;
  for (std::size_t index = 0; index < images.files.size(); ++index) {
    if (survey.faults.contains(index)) {
      dropped.push_back(images.files[index].string());
      continue;
    }
    if (!images.labels.empty()) images.labels[kept] = images.labels[index];
    images.files[kept++] = images.files[index];
  }
  images.files.erase(images.files.begin() + static_cast<std::ptrdiff_t>(kept), images.files.end());
  if (!images.labels.empty()) images.labels.resize(kept);
  return dropped;
}

class ImageDataset final : public Dataset {
 public:
  ImageDataset(ImageList images, const DatasetOptions& options)
      : images_(std::move(images)), shape_(options.shape), scaler_(options, /*holds_pixels=*/true) {
    if (shape_.channels != 1 && shape_.channels != 3) {
      reject("{}: images give 1 or 3 channels, but the model takes (N, {}, {}, {})",
             images_.files.front().string(), shape_.channels, shape_.height, shape_.width);
    }
    const ImageSurvey survey = survey_images(images_.files);
    if (!survey.faults.empty() && (!options.skip_unreadable || survey.faults.size() == size())) {
      reject_unreadable(images_, survey);
    }
    if (!survey.transparent.empty()) {
      images_.warnings.push_back(fmt::format(
          "{}: there are transparent parts in {}, such as {}. They are laid on white, or on black "
          "if all the rest is white. For another background, save the pictures with it.",
          images_.name, counted(std::ssize(survey.transparent), "picture"),
          images_.files[*survey.transparent.begin()].string()));
    }
    skipped_ = drop_unreadable(images_, survey);
  }

  [[nodiscard]] std::size_t size() const override { return images_.files.size(); }
  [[nodiscard]] Shape shape() const override { return shape_; }
  [[nodiscard]] bool has_labels() const override { return !images_.labels.empty(); }
  [[nodiscard]] int label(std::size_t index) const override { return images_.labels.at(index); }
  [[nodiscard]] std::vector<std::string> class_names() const override {
    return images_.class_names;
  }
  [[nodiscard]] std::string describe(std::size_t index) const override {
    return images_.files.at(index).string();
  }

  [[nodiscard]] Reading reading() const override {
    Reading reading{.source = images_.name + ": " + images_.kind,
                    .scaling = scaler_.describe("pixels of 0 to 255"),
                    .skipped = skipped_,
                    .warnings = images_.warnings};
    std::ranges::move(scaler_.doubts(images_.name, 0, 255), std::back_inserter(reading.warnings));
    return reading;
  }

  void read(std::size_t index, std::span<float> sample) const override {
    if (index >= size() || std::ssize(sample) != shape_.elements()) {
      throw std::out_of_range("Dataset::read: wrong index or buffer size");
    }
    Image image = load_again(images_.files[index]);
    lay_on_background(image);
    resize_image(image, shape_, sample);
    scaler_.apply(sample, image.white());
  }

 private:
  [[nodiscard]] Image load_again(const Location& file) const {
    // With this much left for the resize to average, a JPEG's reduced decoding barely shows.
    constexpr std::int64_t kOversampling = 4;
    try {
      return load_image(file, kOversampling * std::max(shape_.height, shape_.width));
    } catch (const InputError& error) {
      reject("{}.\n       It was sound when the run began. Put it back, and run again.",
             error.what());
    }
  }

  ImageList images_;
  Shape shape_;
  Scaler scaler_;
  std::vector<std::string> skipped_;
};

}  // namespace

std::unique_ptr<Dataset> image_dataset(ImageList images, const DatasetOptions& options) {
  return std::make_unique<ImageDataset>(std::move(images), options);
}

}  // namespace eftrain::data
