eftrain_library(support SOURCES file.cpp file_lock.cpp process.cpp text.cpp)
