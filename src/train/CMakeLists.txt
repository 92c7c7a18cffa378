find_package(ZLIB REQUIRED)

eftrain_library(train
  SOURCES
    benchmark.cpp checkpoint_file.cpp checkpoint_keeper.cpp checks.cpp doctor.cpp fit.cpp
    freezing.cpp hardware.cpp inference.cpp learner.cpp loaded_board.cpp loss.cpp machine.cpp
    metadata.cpp models.cpp plan.cpp run_identity.cpp schedule.cpp session.cpp sources.cpp
    trainer.cpp usage.cpp version.cpp weights.cpp
  USES compiler cost data device graph support
  PRIVATE nlohmann_json::nlohmann_json ZLIB::ZLIB)
# Its only loops of any length are the loss and the hashes.
target_compile_options(eftrain_train PRIVATE $<$<CONFIG:Release>:-O1>)
target_compile_definitions(eftrain_train PRIVATE EFTRAIN_VERSION="${PROJECT_VERSION}")
