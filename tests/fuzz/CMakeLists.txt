add_executable(data_fuzzer EXCLUDE_FROM_ALL data_fuzzer.cpp)
target_link_libraries(data_fuzzer PRIVATE eftrain_data)
target_link_options(data_fuzzer PRIVATE -fsanitize=fuzzer)
