# Programs that were written for the first release. They must go on building unchanged.
cmake_minimum_required(VERSION 3.21)
project(mean_loss LANGUAGES CXX)

find_package(quakerisk CONFIG REQUIRED)
add_executable(mean_loss mean_loss.cpp names.cpp)
target_link_libraries(mean_loss PRIVATE quakerisk::quakerisk)
