find_package(hwy REQUIRED)

eftrain_test(train
  SOURCES
    freezing_test.cpp loss_test.cpp metadata_test.cpp objective_test.cpp schedule_test.cpp
    property_test.cpp session_test.cpp trainer_test.cpp
  USES train reference
  PRIVATE hwy::hwy)
