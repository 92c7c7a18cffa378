find_package(JPEG REQUIRED)
find_package(PNG REQUIRED)
find_package(ZLIB REQUIRED)
# libzip's own CMake package insists on command-line tools that Debian ships apart.
find_package(PkgConfig REQUIRED)
pkg_check_modules(LIBZIP REQUIRED IMPORTED_TARGET GLOBAL libzip)

eftrain_library(data
  SOURCES
    array.cpp array_dataset.cpp batches.cpp byte_source.cpp cifar.cpp csv.cpp csv_cells.cpp
    csv_columns.cpp csv_labels.cpp dataset.cpp exif.cpp file_source.cpp idx.cpp idx_names.cpp
    image_dataset.cpp image_folder.cpp image_format.cpp jpeg.cpp labels.cpp layout.cpp
    memory_dataset.cpp names.cpp npy.cpp npy_reader.cpp npz.cpp png.cpp resize.cpp scaler.cpp
    split_folders.cpp storage.cpp text_lines.cpp zip_archive.cpp
  USES support
  PRIVATE JPEG::JPEG PNG::PNG ZLIB::ZLIB PkgConfig::LIBZIP Threads::Threads)
target_compile_options(eftrain_data PRIVATE $<$<CONFIG:Release>:-O3>)
