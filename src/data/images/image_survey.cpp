#include "data/images/image_survey.h"

#include <algorithm>
#include <atomic>
#include <future>
#include <mutex>
#include <thread>
#include <vector>

#include "data/images/image_format.h"
#include "eftrain/error.h"

namespace eftrain::data {

ImageSurvey survey_images(std::span<const Location> files) {
  // Each thread holds a whole picture.
  constexpr std::size_t kMostThreads = 8;
  constexpr std::size_t kFewestFilesAThread = 16;
  ImageSurvey survey;
  survey.aspects.resize(files.size(), 1);
  std::mutex mutex;
  std::atomic<std::size_t> next = 0;
  const auto work = [&] {
    for (std::size_t index = next++; index < files.size(); index = next++) {
      try {
        // The smallest scale still reads all of a JPEG's data.
        Image image = load_image(files[index], 1);
        const double aspect = image.covered_width / image.covered_height;
        survey.aspects[index] = image.orientation.transpose ? 1 / aspect : aspect;
        if (!lay_on_background(image)) continue;
        const std::lock_guard lock(mutex);
        survey.transparent.insert(index);
      } catch (const InputError& error) {
        const std::lock_guard lock(mutex);
        survey.faults.emplace(index, error.what());
      }
    }
  };
  const std::size_t threads = std::min<std::size_t>(
      {std::thread::hardware_concurrency(), kMostThreads, files.size() / kFewestFilesAThread});
  std::vector<std::future<void>> others;
  while (others.size() + 1 < threads) others.push_back(std::async(work));
  work();
  for (std::future<void>& other : others) other.get();
  return survey;
}

}  // namespace eftrain::data
