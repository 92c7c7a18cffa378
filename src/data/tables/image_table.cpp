#include "data/tables/image_table.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <map>
#include <tuple>
#include <unordered_set>

#include "data/folders/walk.h"
#include "data/images/image_format.h"
#include "data/tables/csv_labels.h"
#include "data/tables/table_files.h"
#include "data/tables/target_columns.h"
#include "support/error.h"
#include "support/text.h"

namespace eftrain::data {
namespace {

constexpr std::size_t kTopRows = 50;

/// Pictures lie below a table or, if it has a folder of its own, beside that folder.
Location pictures_root(const Location& table) {
  Location folder = table.parent();
  if (!is_named_for_labels(folder.name()) || holds_images(folder)) return folder;
  return folder.parent();
}

bool has_word_for_file(const std::string& title) {
  const std::string lower = lower_case(title);
  return std::ranges::any_of(
      std::array{"file", "image", "img", "path", "name", "photo", "picture", "id"},
      [&](const char* word) { return lower.find(word) != std::string::npos; });
}

/// Rules out a table of values before any folder is searched.
bool may_name_pictures(const std::vector<TextRow>& top, const Shape& shape) {
  if (top.empty() || std::ssize(top.front().cells) >= shape.elements()) return false;
  const Cells& first = top.front().cells;
  return std::ranges::any_of(top.back().cells, has_image_extension) ||
         (shape.height > 1 && (first.size() <= 3 || std::ranges::any_of(first, has_word_for_file)));
}

}  // namespace

ImageTable::ImageTable(const Location& file) : file_(file), index_(pictures_root(file)) {}

std::optional<ImageTable> ImageTable::read(const Location& file, const DatasetOptions& options) {
  const std::vector<TextRow> top = read_text_table(file, kTopRows);
  if (!may_name_pictures(top, options.shape)) return std::nullopt;
  ImageTable table(file);
  if (!table.find_name_column(top)) return std::nullopt;
  table.take_rows(read_text_table(file), options);
  if (table.rows_.empty()) return std::nullopt;
  return table;
}

/// Labels 0 and 1 also "name" 0.png and 1.png, so an extension counts most, then the title, then
/// how many different pictures a column finds.
bool ImageTable::find_name_column(const std::vector<TextRow>& top) {
  const Cells& first = top.front().cells;
  const Titles titles(first, file_.string());
  std::optional<std::tuple<bool, bool, std::size_t, bool>> best;
  for (std::size_t column = 0; column < first.size(); ++column) {
    std::size_t extensions = 0;
    std::size_t hits = 0;
    std::unordered_set<std::string> found;
    for (const TextRow& row : top) {
      if (column >= row.cells.size()) continue;
      const std::string& cell = row.cells[column];
      if (has_image_extension(cell)) ++extensions;
      if (index_.find(cell, std::nullopt).empty()) continue;
      ++hits;
      found.insert(cell);
    }
    const bool has_extensions = 2 * extensions >= top.size();
    const bool is_titled = has_word_for_file(first[column]);
    const bool may_be_names = (is_titled || first.size() <= 3) && !is_label_title(first[column]) &&
                              hits > 0 && 2 * hits + 1 >= top.size();
    if (!has_extensions && !may_be_names) continue;
    const std::tuple fit(has_extensions, is_titled && !titles.is_index(column), found.size(),
                         is_titled);
    if (!best || fit > *best) name_column_ = column;
    best = std::max(best.value_or(fit), fit);
  }
  return best.has_value();
}

/// A first row whose picture is missing has a label that other rows have too.
bool ImageTable::is_header(const TextRow& first, const std::vector<TextRow>& rows) const {
  const std::string& name = first.cells[name_column_];
  if (has_image_extension(name) || !index_.find(name, std::nullopt).empty()) return false;
  return has_word_for_file(name) ||
         std::none_of(rows.begin() + 1, rows.end(),
                      [&](const auto& row) { return row.cells.back() == first.cells.back(); });
}

void ImageTable::take_rows(std::vector<TextRow> rows, const DatasetOptions& options) {
  const TextRow first = rows.front();
  if (is_header(first, rows)) {
    titles_ = Titles(first.cells, file_.string());
    std::erase_if(rows, [&](const TextRow& row) { return row.cells == first.cells; });
  }
  rows_ = std::move(rows);
  for (const TextRow& row : rows_) {
    if (row.cells.size() == first.cells.size()) continue;
    reject("{}: line {} has {}, but line {} has {}", file_.string(), row.line,
           counted(std::ssize(row.cells), "column"), first.line, first.cells.size());
  }
  folders_are_splits_ = std::ranges::all_of(rows_, [&](const TextRow& row) {
    const ImageIndex::Entry* const entry = entry_of(row);
    return entry == nullptr || entry->purpose;
  });
  const auto is_dropped = [&](std::size_t column) {
    return std::ranges::any_of(options.drop_columns, [&](const std::string& title) {
      return std::ranges::count(titles_.find_all(title), column) > 0;
    });
  };
  for (std::size_t column = 0; column < first.cells.size(); ++column) {
    if (column == name_column_ || titles_.is_index(column) || is_dropped(column)) continue;
    const bool names_splits =
        first.cells.size() > 2 && std::ranges::all_of(rows_, [&](const TextRow& row) {
          return is_plain_purpose(row.cells[column]);
        });
    if (names_splits && !is_label_title(first.cells[column])) {
      split_column_ = column;
    } else {
      free_.push_back(column);
    }
  }
}

std::size_t ImageTable::label_column(const DatasetOptions& options) const {
  if (options.label_column) return titles_.require(*options.label_column, "--label-column");
  if (const auto titled = titles_.find_label(free_)) return *titled;
  if (free_.size() == 1) return free_.front();
  if (free_.empty()) reject("{}: it lists pictures, but no labels", file_.string());
  reject("{}: cannot tell which column holds the labels. {}", file_.string(),
         titles_.empty() ? "Add a first line of titles that calls it 'label'."
                         : fmt::format("Name one of {} with --label-column.", titles_.list(free_)));
}

std::optional<Purpose> ImageTable::stated_purpose(const TextRow& row) const {
  return purpose_of_name(split_column_ ? row.cells[*split_column_] : file_.name());
}

const ImageIndex::Entry* ImageTable::entry_of(const TextRow& row) const {
  const std::vector<std::size_t> found = index_.find(row.cells[name_column_], std::nullopt);
  return found.empty() ? nullptr : &index_.entries()[found.front()];
}

std::optional<Purpose> ImageTable::purpose_of(const TextRow& row) const {
  if (const auto stated = stated_purpose(row)) return stated;
  const ImageIndex::Entry* const entry = folders_are_splits_ ? entry_of(row) : nullptr;
  return entry != nullptr ? entry->purpose : purpose_of_name(file_.parent().name());
}

bool ImageTable::has_held_out_part() const {
  return std::ranges::any_of(rows_, [&](const TextRow& row) {
    return purpose_of(row).value_or(Purpose::kTraining) != Purpose::kTraining;
  });
}

std::vector<const TextRow*> ImageTable::rows_of(Split split) const {
  std::map<Purpose, std::vector<const TextRow*>> parts;
  std::vector<const TextRow*> unplaced;
  for (const TextRow& row : rows_) {
    const std::optional<Purpose> purpose = purpose_of(row);
    (purpose ? parts[*purpose] : unplaced).push_back(&row);
  }
  const auto held_out = parts.upper_bound(Purpose::kTraining);
  std::vector<const TextRow*> rows;
  if (!parts.empty()) {
    rows = (split == Split::test && held_out != parts.end() ? held_out : parts.begin())->second;
  }
  // A row that nothing places names a missing picture, and is reported with the first split.
  if (split == Split::train || held_out == parts.begin() || held_out == parts.end()) {
    rows.insert(rows.end(), unplaced.begin(), unplaced.end());
    std::ranges::sort(rows);
  }
  return rows;
}

Location ImageTable::picture_of(const TextRow& row) const {
  const std::string& cell = row.cells[name_column_];
  if (cell.empty()) reject("{}: line {} names no picture", file_.string(), row.line);
  Location literal = cell.starts_with('/') ? Location::of(cell) : file_.parent() / cell;
  const bool leaves_folder = cell.starts_with('/') || cell.starts_with("..");
  if (leaves_folder && literal.is_file()) return literal;
  const std::vector<std::size_t> found = index_.find(cell, stated_purpose(row));
  if (found.size() > 1) {
    reject("{}: line {}: '{}' could be {} or {}. Write its folder and extension in the table.",
           file_.string(), row.line, cell, index_.entries()[found[0]].file.string(),
           index_.entries()[found[1]].file.string());
  }
  return found.empty() ? literal : index_.entries()[found.front()].file;
}

bool ImageTable::any_listed(const std::function<bool(const Location&)>& test) const {
  return std::ranges::any_of(rows_, [&](const TextRow& row) { return test(picture_of(row)); });
}

std::optional<std::string> ImageTable::doubt_about_unlisted(const ImageList& images) const {
  // Tables of several splits often share one folder.
  if (split_column_ || (purpose_of_name(file_.name()) && tables_in(file_.parent()).size() > 1)) {
    return std::nullopt;
  }
  std::unordered_set<std::string> listed;
  for (const Location& file : images.files) {
    listed.insert(file.string());
    listed.insert(file.parent().string());
  }
  std::vector<std::string> unlisted;
  for (const ImageIndex::Entry& entry : index_.entries()) {
    if (listed.contains(entry.file.parent().string()) && !listed.contains(entry.file.string())) {
      unlisted.push_back(entry.file.string());
    }
  }
  if (unlisted.empty()) return std::nullopt;
  return fmt::format(
      "{}: it leaves out {} beside those it lists, such as {}. Add rows to use them.",
      file_.string(), counted(std::ssize(unlisted), "picture"), unlisted.front());
}

ImageList ImageTable::list(const DatasetOptions& options) const {
  ImageList images{.name = file_.string(), .kind = "a list of pictures"};
  const std::vector<const TextRow*> rows = rows_of(options.split);
  if (rows.size() < rows_.size())
    images.kind = fmt::format("one split of a list of {} pictures", rows_.size());
  for (const TextRow* const row : rows) images.files.push_back(picture_of(*row));
  if (!options.need_labels) return images;
  if (const auto targets = target_columns(options); !targets.empty()) {
    take_numbers(rows, targets, images);
    images.class_names = titles_.unique(targets);
    images.label_column = list_of_titles(titles_, targets);
  } else {
    take_labels(rows, options, images);
  }
  if (const auto doubt = doubt_about_unlisted(images)) images.warnings.push_back(*doubt);
  return images;
}

std::vector<std::size_t> ImageTable::target_columns(const DatasetOptions& options) const {
  const bool takes_all = !options.label_column && free_.size() == wanted_target_columns(options);
  return takes_all ? free_ : listed_target_columns(titles_, file_.string(), options);
}

void ImageTable::take_numbers(const std::vector<const TextRow*>& rows,
                              const std::vector<std::size_t>& columns, ImageList& images) const {
  if (!titles_.empty()) images.kind += ", with targets in " + titles_.list(columns);
  for (const TextRow* const row : rows) {
    for (const std::size_t column : columns) {
      const std::optional<CellNumber> number = parse_cell(row->cells[column]);
      const bool may_be_grouped = number && number->could_be_grouped && number->decimal_mark == ',';
      if (!number || may_be_grouped ||
          !(std::abs(number->value) <= std::numeric_limits<float>::max())) {
        reject("{}: line {}, column {}: '{:.40}' {}", file_.string(), row->line, column + 1,
               row->cells[column],
               may_be_grouped ? "could have a thousands separator. Write it with a decimal point."
                              : "is not a plain, finite number");
      }
      images.numbers.push_back(static_cast<float>(number->value));
    }
  }
}

void ImageTable::take_labels(const std::vector<const TextRow*>& rows, const DatasetOptions& options,
                             ImageList& images) const {
  const std::size_t column = label_column(options);
  LabelColumn labels;
  for (const TextRow* const row : rows) labels.add(row->cells[column], row->line);
  if (takes_as_numbers(labels, options)) return take_numbers(rows, {column}, images);
  if (!titles_.empty()) images.kind += ", labelled by column " + titles_.list({column});
  std::unordered_map<std::string, const TextRow*> first_rows;
  for (std::size_t index = 0; index < rows.size(); ++index) {
    const TextRow& row = *rows[index];
    const TextRow& first = *first_rows.emplace(images.files[index].string(), &row).first->second;
    if (first.cells[column] != row.cells[column]) {
      reject("{}: lines {} and {} give '{}' different labels; a picture has one class",
             file_.string(), first.line, row.line, row.cells[name_column_]);
    }
  }
  NamedLabels named = labels.decode(file_.string(), options);
  images.labels = std::move(named.labels);
  images.class_names = std::move(named.class_names);
  images.warnings = std::move(named.warnings);
}

}  // namespace eftrain::data
