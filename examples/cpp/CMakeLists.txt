cmake_minimum_required(VERSION 3.21)
project(two_disks LANGUAGES CXX)

find_package(hyperinterp REQUIRED)
add_executable(two_disks two_disks.cpp)
target_link_libraries(two_disks PRIVATE hyperinterp::hyperinterp)
