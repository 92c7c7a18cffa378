find_package(JPEG REQUIRED)
find_package(PNG REQUIRED)
find_package(ZLIB REQUIRED)
# libzip's own CMake package insists on command-line tools that Debian ships apart.
find_package(PkgConfig REQUIRED)
pkg_check_modules(LIBZIP REQUIRED IMPORTED_TARGET GLOBAL libzip)

eftrain_library(data
  SOURCES
    batches.cpp dataset.cpp names.cpp scaler.cpp source_files.cpp split_folders.cpp
    arrays/array.cpp arrays/array_dataset.cpp arrays/cifar.cpp arrays/idx.cpp arrays/idx_names.cpp
    arrays/labels.cpp arrays/layout.cpp arrays/memory_dataset.cpp arrays/npy.cpp
    arrays/npy_reader.cpp arrays/npz.cpp
    images/exif.cpp images/image_dataset.cpp images/image_folder.cpp images/image_format.cpp
    images/jpeg.cpp images/png.cpp images/resize.cpp
    io/byte_source.cpp io/file_source.cpp io/storage.cpp io/text_lines.cpp io/zip_archive.cpp
    tables/csv.cpp tables/csv_cells.cpp tables/csv_columns.cpp tables/csv_labels.cpp
  USES support
  PRIVATE JPEG::JPEG PNG::PNG ZLIB::ZLIB PkgConfig::LIBZIP Threads::Threads)
target_compile_options(eftrain_data PRIVATE $<$<CONFIG:Release>:-O3>)
