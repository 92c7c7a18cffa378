set(board_folder ${PROJECT_SOURCE_DIR}/boards)
file(GLOB board_files RELATIVE ${board_folder} CONFIGURE_DEPENDS ${board_folder}/*.json)
eftrain_embed(built_in_boards.inc ${board_folder} ${board_files})

eftrain_library(isa
  SOURCES board.cpp board_file.cpp encoding.cpp footprint.cpp legality.cpp packages.cpp text.cpp
  USES support
  PRIVATE nlohmann_json::nlohmann_json)
target_include_directories(eftrain_isa PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
