cmake_minimum_required(VERSION 3.21)
project(denoise LANGUAGES CXX)

find_package(hyperinterp REQUIRED)
add_executable(denoise denoise.cpp)
target_link_libraries(denoise PRIVATE hyperinterp::hyperinterp)
