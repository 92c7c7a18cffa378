#include "eftrain/trainer.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "reference/trainer.h"
#include "support/file.h"
#include "train/small_model.h"

namespace eftrain::testing {
namespace {

class TrainerApi : public SmallModel {
 protected:
  std::string saved_bytes(Trainer& trainer) const {
    trainer.save(folder / "saved.onnx");
    return read_file(folder / "saved.onnx");
  }
};

TEST_F(TrainerApi, FitFollowsTheReferenceThroughEpochsAndASchedule) {
  Trainer trainer(model, {.momentum = 0.5F, .weight_decay = 0.125F});
  const FitResult result = trainer.fit(samples(), {.steps = 5,
                                                   .batch = 4,
                                                   .learning_rate = 0.05F,
                                                   .schedule = Schedule::kCosine,
                                                   .shuffle = false});

  reference::Trainer expected(network, {.momentum = 0.5, .weight_decay = 0.125});
  ASSERT_EQ(result.step_losses.size(), 5U);
  for (int step = 0; step < 5; ++step) {
    const Arrays batch = samples(step % 3 * 4, step == 2 ? 3 : 4);
    const double rate = 0.025 * (1 + std::cos(std::numbers::pi * step / 5));
    EXPECT_NEAR(result.step_losses[step], expected.step(batch.samples, batch.labels, rate).loss,
                1e-4);
  }
  ASSERT_EQ(result.epochs.size(), 2U);
  EXPECT_EQ(result.epochs[1].training.samples, 8);

  const Prediction prediction = trainer.predict(Arrays{images}, 4);
  EXPECT_THAT(prediction.output_dims, ::testing::ElementsAre(kSamples, 3));
  EXPECT_THAT(prediction.outputs,
              ::testing::Pointwise(::testing::FloatNear(1e-3F), expected.infer(images)));
}

TEST_F(TrainerApi, StepsEqualFit) {
  const TrainerOptions options{.input = {.mean = {0.5F}, .deviation = {2, 3}}, .momentum = 0.9F};
  Trainer fitted(model, options);
  fitted.fit(samples(), {.batch = 6, .learning_rate = 0.1F, .shuffle = false});
  Trainer stepped(model, options);
  stepped.step(samples(0, 6), 0.1F);
  stepped.step(samples(6, 5), 0.1F);
  EXPECT_TRUE(saved_bytes(fitted) == saved_bytes(stepped));
}

TEST_F(TrainerApi, TwoRunsOfAnEpochEqualOneValidatedRunOfTwo) {
  Trainer once(model, {.seed = 5, .momentum = 0.9F});
  once.fit(samples(), {.epochs = 2, .batch = 4, .validation = samples(0, 5)});
  Trainer twice(model, {.seed = 5, .momentum = 0.9F});
  twice.fit(samples(), {.batch = 4});
  twice.fit(samples(), {.batch = 4});
  EXPECT_TRUE(saved_bytes(once) == saved_bytes(twice));

  Trainer reseeded(model, {.seed = 6, .momentum = 0.9F});
  reseeded.fit(samples(), {.epochs = 2, .batch = 4});
  EXPECT_FALSE(saved_bytes(once) == saved_bytes(reseeded));
}

TEST_F(TrainerApi, ValidatesBeforeAndAfter) {
  Trainer trainer(model);
  const Evaluation before = trainer.evaluate(samples());
  const FitResult result = trainer.fit(samples(), {.steps = 30, .validation = samples()});
  EXPECT_EQ(result.validation_before.value_or(Evaluation{}).loss, before.loss);
  EXPECT_EQ(result.validation.value_or(Evaluation{}).loss, trainer.evaluate(samples()).loss);
  EXPECT_LT(result.step_losses.back(), result.step_losses.front());
  EXPECT_NEAR(trainer.evaluate(samples(), 3).loss, trainer.evaluate(samples()).loss, 1e-5);
}

TEST_F(TrainerApi, AThrowingCallbackStopsTheRunAndKeepsItsSteps) {
  struct Stop {};
  const auto stop_at_two = [](const Progress& progress) {
    if (progress.step == 2) throw Stop();
  };
  Trainer stopped(model);
  EXPECT_THROW(stopped.fit(samples(), {.epochs = 3, .batch = 4}, stop_at_two), Stop);
  Trainer limited(model);
  limited.fit(samples(), {.steps = 2, .batch = 4});
  EXPECT_TRUE(saved_bytes(stopped) == saved_bytes(limited));
}

TEST_F(TrainerApi, RefusesBatchNormOverOneValueBeforeTheFirstStep) {
  Trainer trainer(model);
  const std::string start = saved_bytes(trainer);
  EXPECT_THAT([&] { trainer.fit(samples(), {.batch = 5}); }, fails_with("'bn2'", "one sample"));
  EXPECT_THAT([&] { trainer.step(samples(0, 1), 0.1F); }, fails_with("'bn2'"));
  EXPECT_TRUE(saved_bytes(trainer) == start);
  EXPECT_NO_THROW(trainer.fit(samples(), {.steps = 2, .batch = 5}));
  EXPECT_NO_THROW(Trainer(model, {.freeze = {"bn2"}}).fit(samples(), {.batch = 1}));
}

TEST_F(TrainerApi, DivergenceSpoilsTheTrainerAndNoFile) {
  Trainer trainer(model);
  const std::string start = saved_bytes(trainer);
  const auto diverged = fails_with<DivergenceError>("at step", "--lr");
  EXPECT_THAT(([&] { trainer.fit(samples(), {.steps = 50, .learning_rate = 1e30F}); }), diverged);
  EXPECT_THAT([&] { trainer.evaluate(samples()); }, diverged);
  EXPECT_THAT([&] { trainer.save(folder / "saved.onnx"); }, diverged);
  EXPECT_TRUE(read_file(folder / "saved.onnx") == start);
}

TEST_F(TrainerApi, RollsBackToTheWorkOfEarlierRuns) {
  Trainer trainer(model, {.momentum = 0.9F});
  trainer.fit(samples(), {.epochs = 2});
  const std::string sound = saved_bytes(trainer);
  EXPECT_FALSE(trainer.roll_back());
  EXPECT_THROW(trainer.fit(samples(), {.steps = 50, .learning_rate = 1e30F}), DivergenceError);
  EXPECT_EQ(trainer.roll_back().value_or(RunPoint{-1, -1}).steps, 0);
  EXPECT_TRUE(saved_bytes(trainer) == sound);
  EXPECT_NO_THROW(trainer.fit(samples()));
}

TEST_F(TrainerApi, SaysWhatItUnderstoodBeforeTheFirstStep) {
  Trainer trainer(model, {.train_last = 1});
  const std::string start = saved_bytes(trainer);
  std::ranges::fill(labels, 1);
  RunSummary told;
  const auto listen = [&](const RunSummary& summary) {
    told = summary;
    EXPECT_TRUE(saved_bytes(trainer) == start);
  };
  const FitResult result = trainer.fit(samples(), {.on_start = listen});
  EXPECT_THAT(told.training.class_samples, ::testing::ElementsAre(0, kSamples, 0));
  EXPECT_THAT(told.trained.layers, ::testing::ElementsAre("fc2"));
  EXPECT_THAT(told.fixed.layers, ::testing::ElementsAre("conv1", "bn1", "fc1", "bn2"));
  EXPECT_THAT(told.warnings, ::testing::ElementsAre(::testing::HasSubstr("only one class")));
  EXPECT_EQ(result.warnings, told.warnings);
}

TEST_F(TrainerApi, TheTimeLeftIncludesValidation) {
  double left_after_last_step = 0;
  const auto watch = [&](const Progress& progress) {
    if (progress.phase == Phase::kTraining && !progress.finished_epoch)
      left_after_last_step = progress.seconds_left;
  };
  Trainer(model).fit(samples(), {.validation = samples()}, watch);
  EXPECT_GT(left_after_last_step, 0);
  Trainer(model).fit(samples(), {}, watch);
  EXPECT_EQ(left_after_last_step, 0);
}

TEST_F(TrainerApi, ATraceNeverReplacesTheModelOrTheData) {
  const auto traced = [&](const std::filesystem::path& trace) {
    return Trainer(model, {.device = {.backend = "rtl", .trace = trace}});
  };
  EXPECT_THAT([&] { traced(model); }, fails_with("would replace the model"));
  const std::filesystem::path data = folder / "data.csv";
  write_file(data, "1,2");
  EXPECT_THAT([&] { traced(data).predict(data); }, fails_with("would replace the data"));
  EXPECT_EQ(read_file(data), "1,2");
}

TEST_F(TrainerApi, RefusesBadArguments) {
  const auto construct = [&](const TrainerOptions& options) {
    return [this, options] { const Trainer trainer(model, options); };
  };
  EXPECT_THAT(construct({.momentum = 1}), fails_with("momentum"));
  EXPECT_THAT(construct({.weight_decay = NAN}), fails_with("weight decay"));
  EXPECT_THAT(construct({.device = {.threads = -1}}), fails_with("threads"));
  EXPECT_THAT(construct({.input = {.class_names = {"a", "a"}}}), fails_with("two classes"));
  EXPECT_THAT(construct({.input = {.class_names = {"a", "b", "c", "d"}}}), fails_with("3 outputs"));

  Trainer trainer(model);
  EXPECT_THAT([&] { trainer.fit(samples(), {.epochs = 0}); }, fails_with("epochs"));
  EXPECT_THAT([&] { trainer.evaluate(samples(), 0); }, fails_with("batch"));
  EXPECT_THAT([&] { trainer.step(samples(), NAN); }, fails_with("learning rate"));
  EXPECT_THAT([&] { trainer.step({images}, 1); }, fails_with("no labels"));
  labels[4] = 3;
  EXPECT_THAT([&] { trainer.step(samples(), 1); }, fails_with("sample 4", "label 3"));
}

}  // namespace
}  // namespace eftrain::testing
