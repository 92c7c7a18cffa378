cmake_minimum_required(VERSION 3.22)
project(adapt LANGUAGES CXX)

find_package(eftrain 0.1 REQUIRED)
add_executable(adapt adapt.cpp)
target_link_libraries(adapt PRIVATE eftrain::eftrain)
