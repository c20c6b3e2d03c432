add_library(roost_client STATIC
  address.cc admin.cc batch.cc batch_codec.cc calls.cc catalog.cc client.cc connection.cc
  diagnosis.cc error.cc forest.cc load.cc messages.cc ordered.cc pipeline.cc snapshot.cc tls.cc
  union_codec.cc)
add_library(roost::client ALIAS roost_client)
target_include_directories(roost_client PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_compile_features(roost_client PUBLIC cxx_std_20)
# cmake/roostConfig.cmake must find each library that is linked here.
target_link_libraries(roost_client PRIVATE
  $<BUILD_INTERFACE:roost_settings> roost_messages $<BUILD_INTERFACE:protozero>
  gRPC::grpc++ fmt::fmt OpenSSL::SSL)
