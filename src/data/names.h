#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "data/dataset.h"

namespace eftrain::data {

/// Changes ASCII letters only, whatever the locale.
std::string lower_case(std::string text);

/// In Unicode's form NFC: macOS stores "é" as two characters, and other systems as one. A name
/// that is not UTF-8 stays as it is.
std::string composed(std::string_view name);

/// The form in which names are compared and sorted: composed or, if not UTF-8, read as Latin-1.
std::string normal_form(std::string_view name);

/// The normal form without letter case.
std::string folded(std::string_view name);

/// A list for a message, cut short if it is long: "'a', 'b' and 7 more".
std::string list_names(const std::vector<std::string>& names);

/// The names in a path that was written on any system.
std::vector<std::string> path_parts(std::string_view path);

/// The split that a file's name, in lower case, suggests.
Split split_of_name(const std::string& name);

/// What a name such as "seg_train" or "ValidationSet" says that its data are for.
enum class Purpose { kTraining, kTest, kValidation };
std::optional<Purpose> purpose_of_name(const std::string& name);

/// The purposes that the name of a split's table or folder may have, best first.
std::vector<std::optional<Purpose>> wanted_purposes(Split split);

/// The other words of such a name: "images" of "train_images".
std::vector<std::string> words_beside_purpose(const std::string& name);

/// Whether the name is only the word for its purpose, as "Train" is.
bool is_plain_purpose(const std::string& name);

}  // namespace eftrain::data
