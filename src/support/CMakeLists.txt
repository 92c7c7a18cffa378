eftrain_library(support SOURCES file.cpp)
