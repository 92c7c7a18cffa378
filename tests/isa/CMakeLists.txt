eftrain_test(isa
  SOURCES board_file_test.cpp board_test.cpp encoding_test.cpp legality_test.cpp text_test.cpp
  USES isa)
