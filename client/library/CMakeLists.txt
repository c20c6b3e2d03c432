add_library(roost_client STATIC
  address.cc admin.cc batch.cc batch_codec.cc calls.cc catalog.cc client.cc connection.cc
  diagnosis.cc error.cc forest.cc load.cc messages.cc ordered.cc pipeline.cc snapshot.cc tls.cc
  union_codec.cc)
add_library(roost::client ALIAS roost_client)
target_include_directories(roost_client PUBLIC ${CMAKE_CURRENT_SOURCE_DIR}/include)
target_compile_features(roost_client PUBLIC cxx_std_20)
target_link_libraries(roost_client PRIVATE roost_settings roost_messages protozero gRPC::grpc++ fmt::fmt OpenSSL::SSL)
