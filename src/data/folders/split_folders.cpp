#include "data/folders/split_folders.h"

#include <algorithm>
#include <tuple>

#include "data/folders/walk.h"
#include "data/names.h"
#include "support/error.h"

namespace eftrain::data {
namespace {

struct SplitCandidate {
  std::string name;
  Purpose purpose;
  bool has_subfolders;
};

/// One of plain name wins. Without one, "train_a" beside "train_b" is the user's choice.
std::optional<Location> best_split_folder(const Location& root,
                                          std::vector<SplitCandidate> candidates,
                                          bool need_labels) {
  if (candidates.empty()) return std::nullopt;
  const auto rank = [&](const SplitCandidate& candidate) {
    return std::tuple(need_labels && !candidate.has_subfolders, !is_plain_purpose(candidate.name),
                      candidate.purpose);
  };
  std::ranges::stable_sort(candidates, {}, rank);
  const SplitCandidate& best = candidates.front();
  if (candidates.size() > 1 && rank(candidates[1]) == rank(best) && !is_plain_purpose(best.name)) {
    reject(
        "{}: both '{}' and '{}' could be the same split; give one of them, or the CSV file that "
        "lists the pictures",
        root.string(), best.name, candidates[1].name);
  }
  return root / best.name;
}

/// Beside "bus" and "car", a folder named "train" is a class. So are "test_a" and "test_b" alone.
bool are_splits(const Location& root, const std::vector<SplitCandidate>& train,
                const std::vector<SplitCandidate>& test, const std::vector<std::string>& others) {
  const std::vector<SplitCandidate>& first = train.empty() ? test : train;
  if (first.empty()) return false;
  const bool has_both = !train.empty() && !test.empty();
  const bool has_classes = std::ranges::any_of(first, &SplitCandidate::has_subfolders);
  if (has_both) {
    const std::vector<std::string> words = words_beside_purpose(train.front().name);
    const bool are_a_pair = !words.empty() && words == words_beside_purpose(test.front().name);
    if (has_classes || are_a_pair) return true;
  }
  const auto is_filled = [&](const std::string& name) { return holds_images(root / name); };
  if (std::ranges::any_of(others, is_filled)) return false;
  return has_both || has_classes || first.size() == 1 ||
         std::ranges::all_of(first, is_plain_purpose, &SplitCandidate::name);
}

}  // namespace

SplitFolders find_split_folders(const Location& root, bool need_labels) {
  std::vector<SplitCandidate> train;
  std::vector<SplitCandidate> test;
  std::vector<std::string> others;
  for (const std::string& name : root.list().folders) {
    if (const std::optional<Purpose> purpose = purpose_of_name(name)) {
      (purpose == Purpose::kTraining ? train : test)
          .push_back({name, *purpose, !(root / name).list().folders.empty()});
    } else {
      others.push_back(name);
    }
  }
  if (!are_splits(root, train, test, others)) return {};
  return {best_split_folder(root, train, need_labels), best_split_folder(root, test, need_labels)};
}

}  // namespace eftrain::data
