#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "data/images/image_dataset.h"
#include "data/tables/image_index.h"
#include "data/tables/text_table.h"
#include "data/tables/titles.h"

namespace eftrain::data {

/// A table with one row a picture: its file's name and, as a rule, its label.
class ImageTable {
 public:
  /// Nothing if `file` is another kind of table. Throws InputError.
  static std::optional<ImageTable> read(const Location& file, const DatasetOptions& options);

  [[nodiscard]] const Location& file() const { return file_; }
  /// Whether it has a column beside the names.
  [[nodiscard]] bool may_have_labels() const { return !free_.empty(); }
  /// Whether any row is for testing or validation.
  [[nodiscard]] bool has_held_out_part() const;
  /// Whether any row, of either split, names a file of which `test` holds.
  [[nodiscard]] bool any_listed(const std::function<bool(const Location&)>& test) const;

  /// The rows of the wanted split, in the table's order. A picture that is not there is listed too,
  /// to be reported with the unreadable ones. Throws InputError.
  [[nodiscard]] ImageList list(const DatasetOptions& options) const;

 private:
  explicit ImageTable(const Location& file);

  bool find_name_column(const std::vector<TextRow>& top);
  void take_rows(std::vector<TextRow> rows, const DatasetOptions& options);
  [[nodiscard]] bool is_header(const TextRow& first, const std::vector<TextRow>& rows) const;
  [[nodiscard]] std::size_t label_column(const DatasetOptions& options) const;
  /// One for each of several outputs, or none.
  [[nodiscard]] std::vector<std::size_t> target_columns(const DatasetOptions& options) const;
  void take_numbers(const std::vector<const TextRow*>& rows,
                    const std::vector<std::size_t>& columns, ImageList& images) const;
  void take_labels(const std::vector<const TextRow*>& rows, const DatasetOptions& options,
                   ImageList& images) const;
  [[nodiscard]] std::optional<Purpose> stated_purpose(const TextRow& row) const;
  /// Null if the picture is missing.
  [[nodiscard]] const ImageIndex::Entry* entry_of(const TextRow& row) const;
  [[nodiscard]] std::optional<Purpose> purpose_of(const TextRow& row) const;
  [[nodiscard]] std::vector<const TextRow*> rows_of(Split split) const;
  [[nodiscard]] Location picture_of(const TextRow& row) const;
  [[nodiscard]] std::optional<std::string> doubt_about_unlisted(const ImageList& images) const;

  Location file_;
  ImageIndex index_;
  Titles titles_;
  std::vector<TextRow> rows_;
  std::size_t name_column_ = 0;
  /// It says "train" or "test".
  std::optional<std::size_t> split_column_;
  /// Every picture is in a folder named for a split. Beside "bus", "train" is a class.
  bool folders_are_splits_ = false;
  /// The columns that may hold labels.
  std::vector<std::size_t> free_;
};

}  // namespace eftrain::data
