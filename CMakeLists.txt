cmake_minimum_required(VERSION 3.21)
project(hyperinterp VERSION 0.2.0 LANGUAGES CXX)

set(oldest_GNU 11)
set(oldest_Clang 14)
set(oldest_AppleClang 14)
if(DEFINED oldest_${CMAKE_CXX_COMPILER_ID}
   AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS oldest_${CMAKE_CXX_COMPILER_ID} OR MSVC)
  message(FATAL_ERROR "hyperinterp needs GCC ${oldest_GNU}, Clang ${oldest_Clang} or newer, but found "
          "${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}, so set CXX to such a compiler.")
endif()

option(HYPERINTERP_WERROR "Treat compiler warnings as errors" OFF)
option(HYPERINTERP_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(HYPERINTERP_TESTS "Build the C++ tests, for ctest" OFF)
set(HYPERINTERP_SIMD "" CACHE STRING
    "Instruction sets to build, from baseline, avx2 and avx512. The C++ library takes the first.")

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
# Most of the time to compile a source goes into Eigen's and pybind11's templates, so sources are
# compiled together and share them. Names in anonymous namespaces must therefore differ from file to
# file. -DCMAKE_UNITY_BUILD=OFF is quicker when you rebuild after small changes.
if(NOT DEFINED CMAKE_UNITY_BUILD)
  set(CMAKE_UNITY_BUILD ON)
endif()
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

# The build requirement cmeel-eigen puts Eigen beside Python's packages. A system Eigen also works.
if(SKBUILD)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c
            "import sys; print(';'.join(p + '/cmeel.prefix' for p in sys.path if p), end='')"
    OUTPUT_VARIABLE eigen_hints)
endif()
find_package(Eigen3 REQUIRED NO_MODULE HINTS ${eigen_hints})
find_package(Threads REQUIRED)

if(HYPERINTERP_SIMD)
  set(instruction_sets ${HYPERINTERP_SIMD})
elseif(SKBUILD AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64"
       AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  set(instruction_sets baseline avx2 avx512)
else()
  set(instruction_sets baseline)
endif()
set(flags_avx2 -mavx2 -mfma)
set(flags_avx512 -mavx2 -mfma -mavx512f -mavx512dq -mavx512vl)

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow $<$<BOOL:${HYPERINTERP_WERROR}>:-Werror>)
if(HYPERINTERP_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -g1 -O1)
  add_link_options(-fsanitize=address,undefined)
endif()

# A source that itself includes base/simd.hpp is a kernel, and is built for each instruction set.
# All the others are portable, and one build of them serves every set.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS cpp/src/*.cpp)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${sources})
foreach(source IN LISTS sources)
  file(STRINGS ${source} simd_line REGEX "^#include \"base/simd\\.hpp\"")
  if(simd_line)
    list(APPEND kernel_sources ${source})
  else()
    list(APPEND portable_sources ${source})
  endif()
endforeach()

# Eigen allocates differently for different alignments. One alignment for every instruction set lets
# code built with other flags own the library's matrices.
set(eigen_definitions EIGEN_MAX_ALIGN_BYTES=64 EIGEN_MAX_STATIC_ALIGN_BYTES=16)

function(configure_core name)
  target_include_directories(${name} PRIVATE cpp/src PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include> $<INSTALL_INTERFACE:include>)
  target_compile_features(${name} PUBLIC cxx_std_20)
  # Hot loops have their own vector code. Eigen's would double the build time, and gain nothing.
  target_compile_definitions(${name} PUBLIC ${eigen_definitions} PRIVATE EIGEN_DONT_VECTORIZE)
  # Double-double arithmetic needs every rounding to happen where it is written.
  target_compile_options(${name} PRIVATE -ffp-contract=off -fno-math-errno)
  if(NOT CMAKE_UNITY_BUILD)
    target_precompile_headers(${name} PRIVATE <Eigen/Core> <algorithm> <memory> <vector>)
  endif()
  target_link_libraries(${name} PUBLIC Eigen3::Eigen Threads::Threads)
endfunction()

# Portable code has scalar loops that matter for speed, and -O2 serves them at less cost than -O3.
# It is compiled in two halves, which keeps the compiler's memory down and a second core busy.
foreach(source IN LISTS portable_sources)
  if(source MATCHES "/cpp/src/(discretize|domain|solve|estimate|kriging|space|approximate)/")
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP upper)
  else()
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP lower)
  endif()
endforeach()
add_library(portable OBJECT ${portable_sources})
set_target_properties(portable PROPERTIES UNITY_BUILD_MODE GROUP)
configure_core(portable)
target_compile_definitions(portable PRIVATE HYPERINTERP_PORTABLE)
if(NOT HYPERINTERP_SANITIZE AND CMAKE_CXX_FLAGS_RELEASE MATCHES "-O3")
  target_compile_options(portable PRIVATE "$<$<CONFIG:Release>:-O2;-ftree-vectorize>")
endif()

function(add_core name instruction_set)
  add_library(${name} STATIC ${kernel_sources} $<TARGET_OBJECTS:portable>)
  configure_core(${name})
  target_compile_options(${name} PRIVATE ${flags_${instruction_set}})
endfunction()

if(SKBUILD)
  include(cmake/python_modules.cmake)
else()
  include(cmake/cpp_package.cmake)
  if(HYPERINTERP_TESTS)
    enable_testing()
    include(cmake/cpp_tests.cmake)
  endif()
endif()
