#include "data/classes.h"

#include <algorithm>
#include <charconv>
#include <map>
#include <utility>

#include "data/names.h"
#include "support/error.h"
#include "support/text.h"

namespace eftrain::data {
namespace {

std::optional<unsigned> number_in_name(const std::string& name) {
  unsigned number = 0;
  const auto [stop, error] = std::from_chars(name.data(), name.data() + name.size(), number);
  if (error != std::errc() || stop != name.data() + name.size()) return std::nullopt;
  return number;
}

/// One of each, in the order of their normal forms.
std::vector<std::string> sorted_names(const std::vector<std::string>& found) {
  std::map<std::string, std::string> by_form;
  for (const std::string& name : found) by_form.emplace(normal_form(name), composed(name));
  std::vector<std::string> names;
  names.reserve(by_form.size());
  for (const auto& [form, name] : by_form) names.push_back(name);
  return names;
}

}  // namespace

Classes::Classes(std::vector<std::string> names) : names_(std::move(names)) {
  // Spellings first, as a model may have two classes that differ only in form.
  for (std::int32_t label = 0; label < std::ssize(names_); ++label) {
    labels_.emplace(names_[label], label);
  }
  for (std::int32_t label = 0; label < std::ssize(names_); ++label) {
    labels_.emplace(normal_form(names_[label]), label);
  }
}

Classes Classes::of(const std::vector<std::string>& found, const std::string& source,
                    const DatasetOptions& options) {
  if (!options.class_names.empty()) return Classes(options.class_names);
  const std::vector<std::string> names = sorted_names(found);
  if (options.classes > 0 && std::ssize(names) > options.classes) {
    reject("{}: it has {} classes ({}), but the model has {}. To train on them, add --classes {}.",
           source, names.size(), list_names(names), options.classes, names.size());
  }
  Classes classes(names);
  if (std::ssize(names) >= options.classes) {
    if (options.split == Split::test && !std::ranges::is_sorted(found, {}, normal_form)) {
      classes.warnings_.push_back(fmt::format(
          "{}: its classes are numbered {}, but other programs may sort their accents otherwise. "
          "Give the model's order with --class-names.",
          source, list_names(names)));
    }
    return classes;
  }
  if (std::ranges::all_of(names, [&](const std::string& name) {
        return std::cmp_less(number_in_name(name).value_or(options.classes), options.classes);
      })) {
    std::vector<std::string> numbers(options.classes);
    for (int label = 0; label < options.classes; ++label) numbers[label] = std::to_string(label);
    return Classes(std::move(numbers));
  }
  const std::string mismatch =
      fmt::format("{}: it has {} ({}), but the model has {} outputs and no names for them.", source,
                  counted(std::ssize(names), "class name"), list_names(names), options.classes);
  if (options.split == Split::test) {
    reject("{}\n       Name the outputs in order with --class-names.", mismatch);
  }
  classes.warnings_.push_back(fmt::format(
      "{} They take the first outputs. Add --classes {} for a new head, or name the outputs in "
      "order with --class-names.",
      mismatch, std::max<std::size_t>(names.size(), 2)));
  return classes;
}

std::optional<std::int32_t> Classes::find(const std::string& name) const {
  auto found = labels_.find(name);
  if (found == labels_.end()) found = labels_.find(normal_form(name));
  // "07" is the class "7".
  if (const auto number = number_in_name(name); number && found == labels_.end()) {
    found = labels_.find(std::to_string(*number));
  }
  return found == labels_.end() ? std::nullopt : std::optional(found->second);
}

std::int32_t Classes::label_of(const std::string& name, const std::string& place) const {
  if (const auto label = find(name)) return *label;
  throw UnknownClassError(fmt::format("{}: unknown class '{:.80}'; the classes are {}", place, name,
                                      list_names(names_)));
}

}  // namespace eftrain::data
