"""A run that is cut short keeps its work."""

import re
import signal

import numpy as np
from harness import TRAIN, ProgramTest

RUN = (*TRAIN, "--batch", "4", "--momentum", "0.9")
ENDLESS = (*RUN, "--steps", "1000000000")
KEPT = ("--checkpoint", "run.ckpt")
#: Sound for two epochs. Then the rate is 1e28, and two steps later the weights overflow.
EXPLODING = ("--epochs", "4", "--weight-decay", "1", "--lr-schedule", "step", "--lr-step", "2")
EXPLODING += ("--lr-gamma", "1e30")


class RescueTest(ProgramTest):
    def model_after(self, *flags):
        self.succeeds(*RUN, *flags, "-o", "wanted.onnx")
        return self.bytes_of("wanted.onnx")

    def bytes_of(self, name):
        return (self.folder / name).read_bytes()

    def files(self):
        return {path.name for path in self.folder.iterdir()} - {"model.onnx", "data.npz"}


class Signals(RescueTest):
    def stopped(self, *flags, signals):
        with self.running(*ENDLESS, *flags) as run:
            for number in signals:
                run.send_signal(number)
            said = run.stderr.read()
            self.assertEqual((run.wait(), run.stdout.read()), (-signals[0], ""))
        return said

    def test_the_weights_so_far_are_saved_and_replace_nothing(self):
        (self.folder / "out.onnx").write_text("earlier")
        for signals, name in [
            ([signal.SIGINT], "out.partial.onnx"),
            ([signal.SIGTERM] * 2, "out.partial-2.onnx"),  # As `timeout` sends it.
            ([signal.SIGHUP], "out.partial-3.onnx"),
        ]:
            said = self.stopped(signals=signals)
            steps = re.search(rf"after step (\d+) are saved in {name}", said)[1]
            self.assertEqual(self.bytes_of(name), self.model_after("--steps", steps))
        self.assertEqual(self.bytes_of("out.onnx"), b"earlier")

    def test_the_name_of_an_output_to_come_is_not_taken(self):
        self.stopped("--report", "out.partial.onnx", signals=[signal.SIGINT])
        self.assertEqual(self.files(), {"out.partial-2.onnx"})

    def test_a_checkpoint_is_enough(self):
        self.assertIn("--resume", self.stopped(*KEPT, signals=[signal.SIGINT]))
        self.assertEqual(self.files(), {"run.ckpt"})


class Divergence(RescueTest):
    def test_the_last_sound_epoch_is_saved(self):
        run = self.run_program(*RUN, *EXPLODING)
        self.assertEqual((run.returncode, self.files()), (1, {"out.partial.onnx"}))
        self.assertIn("last sound epoch, 2 (step 6), are saved in out.partial.onnx", run.stderr)
        wanted = self.model_after(*EXPLODING, "--epochs", "2")
        self.assertEqual(self.bytes_of("out.partial.onnx"), wanted)

    def test_weights_that_are_huge_but_finite_are_not_sound(self):
        # An epoch is one step, and many end with such weights.
        flags = [*EXPLODING, "--batch", "10", "--lr-step", "3", "--lr-gamma", "1e6"]
        self.fails([*RUN, *flags, "--epochs", "50"], "last sound epoch, 3 ", status=1)

    def test_a_long_first_epoch_is_not_all_lost(self):
        np.savez(
            self.folder / "data.npz", x=np.tile(self.x, (300, 1, 1, 1)), y=np.tile(self.y, 300)
        )
        flags = ["--lr-schedule", "step", "--lr-gamma", "1e30", "--steps", "900"]
        self.fails([*RUN, *flags, "--weight-decay", "1"], "after step 256", status=1)

    def test_the_advice_can_be_followed(self):
        for lower in (["--lr-gamma", "0.5"], ["--lr", "1e-32"]):
            flags = [*RUN, *EXPLODING, *KEPT, "--checkpoint-every", "1"]
            self.fails(flags, "back to step 6", "--resume", "--lr", status=1)
            self.fails([*flags, "--resume", "--seed", "1"], "seed")
            result = self.json_of(*flags, "--resume", *lower)
            self.assertEqual((result["resumed_steps"], result["steps"]), (6, 12))
            self.assertEqual(len(result["epochs"]), 4)
            if lower[0] == "--lr-gamma":
                self.assertEqual(self.bytes_of("out.onnx"), self.model_after(*EXPLODING, *lower))

    def test_the_run_may_start_again_instead(self):
        self.fails([*RUN, *EXPLODING, *KEPT], "diverged", status=1)
        self.assertEqual(self.json_of(*RUN, *EXPLODING, *KEPT, "--lr", "1e-32")["resumed_steps"], 0)

    def test_without_a_sound_epoch_nothing_is_left_in_the_way(self):
        flags = [*RUN, *KEPT, "--resume", "--weight-decay", "1"]
        self.fails([*flags, "--lr", "1e30"], "No epoch was sound", status=1)
        self.assertEqual(self.files(), set())
        self.succeeds(*flags, "--std", "2")

    def test_a_resumed_run_never_loses_its_checkpoint(self):
        self.succeeds(*RUN, *EXPLODING, *KEPT, "--steps", "7")
        self.fails([*RUN, *EXPLODING, *KEPT, "--resume"], "back to step 7", status=1)


class Faults(RescueTest):
    def test_a_picture_that_goes_bad_costs_no_step(self):
        self.save_images("photos", ["a", "b", "c"])
        picture = self.folder / "photos/c/8.png"
        flags = ["--data", "photos", "--no-shuffle"]
        with self.running(*ENDLESS, *flags, *KEPT) as run:
            picture.rename(self.folder / "away")
            said = run.stderr.read()
            self.assertEqual(run.wait(), 2)
        steps = re.search(r"(?s)after step (\d+) are saved in out.partial.onnx.*8.png", said)[1]
        (self.folder / "away").rename(picture)
        resumed = self.json_of(*RUN, *flags, *KEPT, "--resume", "--steps", steps)
        self.assertEqual(resumed["resumed_steps"], int(steps))
        self.assertEqual(self.bytes_of("out.partial.onnx"), self.bytes_of("out.onnx"))

    def test_a_checkpoint_that_cannot_be_written_costs_no_step(self):
        (self.folder / "gone").mkdir()
        flags = ["--checkpoint", "gone/run.ckpt", "--checkpoint-every", "50"]
        with self.running(*ENDLESS, *flags) as run:
            (self.folder / "gone").rename(self.folder / "moved")
            steps = re.search(r"after step (\d+) are saved", run.stderr.read())[1]
        self.assertEqual(self.bytes_of("out.partial.onnx"), self.model_after("--steps", steps))

    def test_the_working_folder_serves_if_the_outputs_is_gone(self):
        (self.folder / "gone").mkdir()
        with self.running(*ENDLESS, "-o", "gone/out.onnx") as run:
            (self.folder / "gone").rmdir()
            run.terminate()
            self.assertIn("saved in out.partial.onnx", run.stderr.read())
