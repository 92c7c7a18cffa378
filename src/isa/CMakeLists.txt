# The board files are compiled in, so the program needs no data folder.
file(GLOB board_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/boards/*.json)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${board_files})
set(board_entries "")
foreach(board_file IN LISTS board_files)
  cmake_path(GET board_file STEM board_name)
  file(READ ${board_file} board_text)
  string(APPEND board_entries "{\"${board_name}\", R\"json(${board_text})json\"},\n")
endforeach()
file(CONFIGURE OUTPUT built_in_boards.inc CONTENT "@board_entries@" @ONLY)

eftrain_library(isa
  SOURCES board.cpp board_file.cpp encoding.cpp footprint.cpp legality.cpp
  USES support
  PRIVATE nlohmann_json::nlohmann_json)
target_include_directories(eftrain_isa PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
