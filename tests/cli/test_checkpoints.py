import json
import shutil
import signal
import struct
import subprocess
import time
import zlib
from pathlib import Path

import numpy as np
from harness import PROGRAM, TRAIN, ProgramTest

RUN = (*TRAIN, "--batch", "4", "--momentum", "0.9", "--val", "data.npz")
KEPT = ("--checkpoint", "run.ckpt")
FORMAT_1 = Path(__file__).with_name("format-1.ckpt")


def sealed(body):
    return body + struct.pack("<I", zlib.crc32(body))


class Checkpoints(ProgramTest):
    def outcome(self, *flags):
        result = self.json_of(*RUN, *flags)
        same = [result[key] for key in ("step_losses", "epochs", "val_accuracy_before")]
        return same, (self.folder / "out.onnx").read_bytes()

    def test_a_run_goes_on_from_any_step_to_the_same_bits(self):
        schedule = ["--lr-schedule", "step", "--lr-step", "1", "--epochs", "3"]
        unbroken = self.outcome(*schedule)
        for steps in range(1, 9):
            self.succeeds(*RUN, *schedule, *KEPT, "--steps", str(steps))
            self.assertEqual(self.outcome(*schedule, *KEPT, "--resume"), unbroken)
        self.assertEqual(self.json_of(*RUN, *schedule, *KEPT, "--resume")["resumed_steps"], 9)

    def test_signals_lose_nothing(self):
        flags = ["--steps", "3000", "--lr-schedule", "cosine"]
        unbroken = self.outcome(*flags)
        checkpoint = self.folder / "run.ckpt"
        for number in (signal.SIGKILL, signal.SIGINT, signal.SIGKILL, signal.SIGTERM):
            before = checkpoint.exists() and checkpoint.read_bytes()
            command = [PROGRAM, *RUN, *flags, *KEPT, "--resume", "--checkpoint-every", "1"]
            # A test runner in the background ignores SIGINT, and so would its children.
            ignored = signal.signal(signal.SIGINT, signal.default_int_handler)
            with subprocess.Popen(command, cwd=self.folder, stderr=subprocess.PIPE) as run:
                signal.signal(signal.SIGINT, ignored)
                while run.poll() is None and before == (
                    checkpoint.exists() and checkpoint.read_bytes()
                ):
                    time.sleep(0.001)
                run.send_signal(number)
                said = run.communicate()[1]
            self.assertEqual(run.returncode, -number)
            self.assertEqual(b"--resume" in said, number != signal.SIGKILL)
        self.fails([*RUN, *flags, *KEPT], "run.ckpt", "cut short", "--resume")
        self.assertEqual(self.outcome(*flags, *KEPT, "--resume"), unbroken)

    def test_another_order_of_columns_is_another_run(self):
        titles = [f"p{index}" for index in range(self.x[0].size)]
        table = np.column_stack([self.y, self.x.reshape(len(self.y), -1)])
        header = ",".join(["label", *titles])
        np.savetxt(self.folder / "t.csv", table, "%d", ",", header=header, comments="")
        flags = [*TRAIN, *KEPT, "--resume", "--data", "t.csv"]
        self.succeeds(*flags)
        self.fails([*flags, "--columns", ",".join(titles[::-1])], "list of columns")

    def test_it_serves_one_run_at_a_time(self):
        endless = [*RUN, "--steps", "1000000000", "--resume"]
        (self.folder / "link").symlink_to(self.folder)
        with self.running(*endless, *KEPT):
            for name in ("run.ckpt", "link/run.ckpt"):
                self.fails([*endless, "--checkpoint", name], name, "another run is using")
            self.succeeds(*RUN, "--checkpoint", "other.ckpt")
        # The first run has been killed, and has had no chance to unlock it.
        with self.running(*endless, *KEPT):
            pass

    def test_another_runs_unfinished_one_is_kept(self):
        with self.running(*RUN, *KEPT, "--steps", "1000000000") as run:
            run.terminate()
            run.wait()
        before = (self.folder / "run.ckpt").read_bytes()
        self.fails([*RUN, *KEPT, "--seed", "1"], "run.ckpt", "another run, cut short", "seed")
        self.assertEqual((self.folder / "run.ckpt").read_bytes(), before)

    def test_damage_is_refused_by_name(self):
        self.succeeds(*RUN, *KEPT)
        checkpoint = self.folder / "run.ckpt"
        whole = checkpoint.read_bytes()

        damaged = [whole[:size] for size in (0, 10, 21, 25, len(whole) - 1)] + [whole + b"x"]
        damaged += [
            whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in range(0, len(whole), 61)
        ]
        damaged += [
            sealed(whole[:-8]),
            sealed(whole[:-4].replace(b'"values":[48]', b'"values":[47]')),
        ]
        for content in damaged:
            checkpoint.write_bytes(content)
            self.fails([*RUN, *KEPT, "--resume"], "run.ckpt", "damaged")
        checkpoint.write_bytes(sealed(whole[:19] + b"\x09" + whole[20:-4]))
        self.fails([*RUN, *KEPT, "--resume"], "run.ckpt", "format 9")
        self.fails([*RUN, *KEPT], "run.ckpt", "format 9")

    def test_another_run_is_refused_by_its_difference(self):
        self.succeeds(*RUN, *KEPT)
        np.savez(self.folder / "labels.npz", x=self.x, y=self.y[::-1] // 2)
        np.savez(self.folder / "pixels.npz", x=255 - self.x, y=self.y)
        np.savez(self.folder / "fewer.npz", x=self.x[:-1], y=self.y[:-1])
        for flags, difference in [
            (["--lr", "0.5"], "learning rate was 0.01, and is now 0.5"),
            (["--batch", "5"], "batch size"),
            (["--seed", "1"], "seed"),
            (["--momentum", "0"], "momentum"),
            (["--classes", "3"], "starting model"),
            (["--lr-schedule", "cosine"], "schedule"),
            (["--data", "labels.npz"], "training data"),
            (["--data", "fewer.npz"], "training data"),
            (["--data", "pixels.npz"], "other samples"),
            (["--steps", "2"], "3 steps"),
        ]:
            self.fails([*RUN, *KEPT, "--resume", *flags], "run.ckpt", difference)

    def test_no_other_file_is_lost(self):
        (self.folder / "notes.txt").write_text("mine")
        self.fails([*RUN, "--checkpoint", "notes.txt"], "notes.txt", "not a checkpoint")
        self.fails([*RUN, "--checkpoint", "./out.onnx"], "trained model", "--checkpoint")
        self.fails([*RUN, "--report", "model.onnx"], "the model", "--report")
        self.fails([*RUN, "--resume"], "--checkpoint")

    def test_format_1_still_opens(self):
        unbroken = self.json_of(*RUN, "--steps", "8")
        shutil.copy(FORMAT_1, self.folder / "run.ckpt")
        resumed = self.json_of(*RUN, "--steps", "8", *KEPT, "--resume")
        self.assertEqual(resumed["resumed_steps"], 4)
        np.testing.assert_allclose(resumed["step_losses"], unbroken["step_losses"], rtol=1e-5)


class LostPictures(ProgramTest):
    """Of 41 pictures, the last batch has one: with fewer, an epoch would have fewer steps."""

    RUN = (*RUN, *KEPT, "--data", "photos", "--resume")

    def setUp(self):
        super().setUp()
        self.x = np.random.default_rng(1).integers(0, 256, (41, *self.x.shape[1:]), np.uint8)
        self.y = np.arange(41) % 3
        self.save_images("photos", ["a", "b", "c"])
        self.succeeds(*self.RUN, "--steps", "15")

    def remove(self, *numbers):
        for number in numbers:
            (self.folder / f"photos/{'abc'[number % 3]}/{number}.png").unlink()

    def goes_on(self, steps, epochs, lost, *flags):
        result = self.json_of(*self.RUN, "--epochs", str(epochs), *flags)
        self.assertEqual((result["resumed_steps"], result["steps"]), (steps, 11 * epochs))
        self.assertIn(f"have lost {lost} picture", "".join(result["warnings"]))

    def forget_names(self):
        """Leaves the checkpoint as the first release wrote it."""
        whole = (self.folder / "run.ckpt").read_bytes()
        end = 31 + struct.unpack("<Q", whole[23:31])[0]
        header = json.loads(whole[31:end])
        del header["pictures"]
        text = json.dumps(header).encode()
        body = whole[:23] + struct.pack("<Q", len(text)) + text + whole[end:-4]
        (self.folder / "run.ckpt").write_bytes(sealed(body))

    def test_deleted_again_and_again(self):
        self.remove(0)
        self.goes_on(15, 2, 1)
        self.remove(7, 8, 11)
        self.goes_on(22, 3, 4)

    def test_skipped_and_then_mended(self):
        picture = self.folder / "photos/b/4.png"
        whole = picture.read_bytes()
        picture.write_bytes(whole[:40])
        self.fails([*self.RUN, "--epochs", "2"], "4.png", "--skip-unreadable")
        self.goes_on(15, 2, 1, "--skip-unreadable")
        picture.write_bytes(whole)
        self.assertEqual(self.json_of(*self.RUN, "--epochs", "3")["resumed_steps"], 22)

    def test_deleted_since_a_checkpoint_without_names(self):
        self.forget_names()
        self.remove(0, 3, 8)
        self.goes_on(15, 2, 3)

    def test_other_changes_are_still_refused(self):
        self.remove(4)
        flags = [*self.RUN, "--epochs", "2"]
        self.fails([*flags, "--mean", "0.5"], "another run")
        (self.folder / "photos/a/3.png").rename(self.folder / "photos/b/3.png")
        self.fails(flags, "training data")
        self.remove(*range(10, 30))
        (self.folder / "photos/b/3.png").unlink()
        self.fails(flags, "training data")

    def test_other_pixels_are_refused_without_names_too(self):
        self.forget_names()
        self.remove(4)
        self.fails([*self.RUN, "--epochs", "2", "--mean", "0.5"], "another run")
