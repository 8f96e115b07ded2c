cmake_minimum_required(VERSION 3.18)
project(consumer CXX)

find_package(gnuradio-afdmim 1.0 REQUIRED)
add_executable(consumer main.cc)
target_link_libraries(consumer gnuradio::gnuradio-afdmim)
