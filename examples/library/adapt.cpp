// Adapts a model's last layer to local data, through the installed library.

#include <eftrain/trainer.h>

#include <exception>
#include <filesystem>
#include <iostream>

int main(int argc, char** argv) {
  if (argc < 4 || argc > 5) {
    std::cerr << "usage: adapt MODEL DATA OUT.onnx [BACKEND]\n";
    return 2;
  }
  try {
    eftrain::Trainer trainer(
        argv[1],
        {.device = {.backend = argc > 4 ? argv[4] : "cpu"}, .momentum = 0.9F, .train_last = 1});
    const std::filesystem::path data = argv[2];
    const eftrain::FitResult result = trainer.fit(data, {.epochs = 5});
    trainer.save(argv[3]);
    for (const eftrain::EpochResult& epoch : result.epochs) {
      std::cout << "loss " << epoch.training.loss << '\n';
    }
    return 0;
  } catch (const std::exception& error) {
    std::cerr << "error: " << error.what() << '\n';
    return 1;
  }
}
