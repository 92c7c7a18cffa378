#include "train/session/loss.h"

#include <algorithm>
#include <cmath>

namespace eftrain::train {
namespace {

/// The largest logit is kept apart from the sum: it would overflow the one and swamp the other.
class LogSoftmax {
 public:
  explicit LogSoftmax(std::span<const float> logits) : largest_(logits[likeliest_class(logits)]) {
    double sum = 0;
    for (const float logit : logits) sum += std::exp(logit - largest_);
    log_sum_ = std::log(sum);
  }

  double operator()(float logit) const { return logit - largest_ - log_sum_; }

 private:
  double largest_;
  double log_sum_;
};

}  // namespace

Score& Score::operator+=(const Score& other) {
  loss += other.loss;
  correct += other.correct;
  samples += other.samples;
  for (const auto& [cell, count] : other.confusion) confusion[cell] += count;
  return *this;
}

Evaluation Score::mean() const {
  const auto count = static_cast<double>(samples);
  return {
      .loss = loss / count, .accuracy = static_cast<double>(correct) / count, .samples = samples};
}

Score cross_entropy(std::span<const float> logits, std::span<const std::int32_t> labels,
                    std::span<float> gradients) {
  const std::size_t classes = logits.size() / labels.size();
  const auto batch = static_cast<double>(labels.size());
  Score score{.samples = std::ssize(labels)};
  for (std::size_t sample = 0; sample < labels.size(); ++sample) {
    const auto row = logits.subspan(sample * classes, classes);
    const auto label = static_cast<std::size_t>(labels[sample]);
    const LogSoftmax log_softmax(row);
    score.loss -= log_softmax(row[label]);
    const std::int32_t predicted = likeliest_class(row);
    if (predicted == labels[sample]) ++score.correct;
    ++score.confusion[{labels[sample], predicted}];
    if (gradients.empty()) continue;
    for (std::size_t c = 0; c < classes; ++c) {
      const double error = std::exp(log_softmax(row[c])) - (c == label ? 1 : 0);
      gradients[sample * classes + c] = static_cast<float>(error / batch);
    }
  }
  return score;
}

bool all_finite(std::span<const float> values) {
  return std::all_of(values.begin(), values.end(),
                     [](float value) { return std::isfinite(value); });
}

std::int32_t likeliest_class(std::span<const float> logits) {
  return static_cast<std::int32_t>(std::max_element(logits.begin(), logits.end()) - logits.begin());
}

float probability(std::span<const float> logits, std::int32_t label) {
  return static_cast<float>(std::exp(LogSoftmax(logits)(logits[label])));
}

void apply_head(graph::Head head, std::span<float> logits) {
  if (head == graph::Head::kLogits) return;
  const LogSoftmax log_softmax(logits);
  for (float& value : logits) {
    const double logarithm = log_softmax(value);
    value = static_cast<float>(head == graph::Head::kSoftmax ? std::exp(logarithm) : logarithm);
  }
}

}  // namespace eftrain::train
