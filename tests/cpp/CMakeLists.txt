# Links the kernels' objects, so that tests reach classes that the library does not export.
file(GLOB test_sources CONFIGURE_DEPENDS *.cc)
add_executable(afdmim-tests ${test_sources} fuzz/targets.cc ${AFDMIM_KERNEL_OBJECTS})
target_compile_options(afdmim-tests PRIVATE -O1)
target_compile_definitions(afdmim-tests PRIVATE BOOST_TEST_DYN_LINK)
target_link_libraries(afdmim-tests PRIVATE afdmim-internal boost_unit_test_framework)
