# Each source in cpp/tests is a program, and a test. When cross-compiling, ctest runs it through
# CMAKE_CROSSCOMPILING_EMULATOR.
file(GLOB test_sources CONFIGURE_DEPENDS cpp/tests/*.cpp)
foreach(source IN LISTS test_sources)
  cmake_path(GET source STEM name)
  add_executable(test_${name} ${source})
  target_include_directories(test_${name} PRIVATE cpp/src)
  # The tests' own arithmetic is slight, so they are compiled in the quickest way.
  target_compile_options(test_${name} PRIVATE -O0)
  target_link_libraries(test_${name} PRIVATE hyperinterp)
  add_test(NAME ${name} COMMAND test_${name})
endforeach()
