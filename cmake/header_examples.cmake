# Makes a test of the examples in the public headers. The comment lines between "/// @code" and
# "/// @endcode" become the body of a function, and one program calls all those functions.
#
# C++ is full of semicolons and brackets, which CMake's lists would misread. So the text is only
# ever cut by position, and is always quoted.

# Appends the examples of one header to `functions`, and a call of each to `calls`.
function(collect_examples header)
  cmake_path(GET header STEM stem)
  file(READ "${header}" rest)
  set(line 1)
  while(TRUE)
    string(FIND "${rest}" "/// @code" start)
    if(start EQUAL -1)
      break()
    endif()
    string(SUBSTRING "${rest}" 0 ${start} before)
    string(REGEX REPLACE "[^\n]" "" line_ends "${before}")
    string(LENGTH "${line_ends}" skipped)
    math(EXPR line "${line} + ${skipped}")
    string(LENGTH "${before}/// @code" consumed)
    string(SUBSTRING "${rest}" ${consumed} -1 rest)

    string(FIND "${rest}" "/// @endcode" end)
    string(SUBSTRING "${rest}" 0 ${end} body)
    if(end EQUAL -1 OR body MATCHES "/// @code")
      message(FATAL_ERROR "${header}:${line}: @code has no @endcode.")
    endif()
    string(REGEX REPLACE "\n *///" "\n " body "${body}")

    # With #line, a compiler error or a failed assertion names its line in the header.
    set(name ${stem}_line_${line})
    string(APPEND functions "#line ${line} \"${header}\"\nstatic void ${name}() {${body}}\n\n")
    string(APPEND calls "  ${name}();\n")
  endwhile()
  set(functions "${functions}" PARENT_SCOPE)
  set(calls "${calls}" PARENT_SCOPE)
endfunction()

function(write_header_examples source)
  file(GLOB headers CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/cpp/include/hyperinterp/*.hpp)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${headers})
  set(functions "")
  set(calls "")
  foreach(header IN LISTS headers)
    collect_examples("${header}")
  endforeach()
  if(calls STREQUAL "")
    message(FATAL_ERROR "The public headers have no examples between @code and @endcode.")
  endif()
  configure_file(${PROJECT_SOURCE_DIR}/cpp/tests/header_examples.cpp.in ${source} @ONLY)
endfunction()

write_header_examples(${PROJECT_BINARY_DIR}/header_examples.cpp)
add_executable(test_header_examples ${PROJECT_BINARY_DIR}/header_examples.cpp)
set_target_properties(test_header_examples PROPERTIES UNITY_BUILD OFF)
target_compile_options(test_header_examples PRIVATE -O0)
target_link_libraries(test_header_examples PRIVATE hyperinterp)
add_test(NAME header_examples COMMAND test_header_examples)
