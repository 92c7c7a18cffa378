import os
import resource
from functools import partial

import numpy as np
from harness import TRAIN, ProgramTest, classifier


class Usage(ProgramTest):
    def test_help_has_examples_and_fits_a_terminal(self):
        for command in [[], ["train"], ["eval"], ["predict"], ["bench"], ["zoo"]]:
            with self.subTest(command):
                text = self.succeeds(*command, "--help").stdout
                self.assertIn("Examples:\n  eftrain " + "".join(command), text)
                self.assertLessEqual(max(map(len, text.splitlines())), 80)

    def test_version(self):
        self.assertRegex(self.succeeds("--version").stdout, r"^eftrain \d+\.\d+\.\d+\n$")

    def test_bad_usage_is_named(self):
        self.fails([], "train, eval")
        self.fails(["trian"], "'trian'")
        self.fails(["train", "model.onnx", "--data", "data.npz"], "--output", "train --help")
        self.fails(["eval", "model.onnx", "--dta", "data.npz"], "'--dta'")
        self.fails([*TRAIN, "--lr"], "--lr")
        self.fails([*TRAIN, "-o", "--json"], "--output", "missing")
        self.fails([*TRAIN, "--backend", "abacus"], "abacus")
        self.fails([*TRAIN, "--board", "plank"], "plank")
        self.fails([*TRAIN, "--freeze", "fc*"], "'fc*'", "'conv'")
        self.fails([*TRAIN, "--freeze", "w"], "nothing is left")
        self.fails(["bench", "zoo:none"], "none", "lenet10")
        self.fails(["zoo", "1x", "--input", "3,32", "-o", "zoo.onnx"], "--input")

    def test_bad_values_are_named_by_their_flag(self):
        for flag, values in {
            "--batch": ["0", "-1", "1.5", "4x", "", "99999999999"],
            "--epochs": ["0"],
            "--steps": ["-3"],
            "--threads": ["0"],
            "--seed": ["-1"],
            "--lr": ["0", "-0.1", "nan", "inf", "1e99", "0,1"],
            "--lr-schedule": ["linear"],
            "--lr-step": ["0", "2"],
            "--classes": ["1"],
            "--momentum": ["1", "-0.5"],
            "--weight-decay": ["nan"],
            "--mean": ["0.5,", "1,2"],
            "--std": ["0"],
            "--val": [""],
        }.items():
            for value in values:
                with self.subTest(flag=flag, value=value):
                    self.fails([*TRAIN, flag, value], flag)


class Failures(ProgramTest):
    def test_what_would_fail_late_fails_before_training(self):
        np.savez(self.folder / "nan.npz", x=np.full(self.x.shape, np.nan), y=self.y)
        endless = [*TRAIN, "--epochs", "1000000000"]
        self.fails([*endless, "-o", "absent/out.onnx"], "absent")
        self.fails([*endless, "--val", "absent.npz"], "absent.npz")
        self.fails([*endless, "--val", "nan.npz"], "nan.npz", "sample 0")
        self.assertFalse((self.folder / "out.onnx").exists())

    def test_bad_data_and_sizes_do_not_wait_for_a_simulator(self):
        """This Verilator builds nothing, and there is no simulator in this cache."""
        (self.folder / "verilator").write_text("#!/bin/sh\nexit 1\n")
        (self.folder / "verilator").chmod(0o755)
        bare = os.environ | {"PATH": str(self.folder), "EFTRAIN_CACHE_DIR": str(self.folder / "c")}
        for words, start in (
            ((*TRAIN, "--val", "absent.npz"), "error: absent.npz"),
            (("bench", "zoo:1x", "--batch", "100000000"), "error: batch 100000000 needs"),
            (TRAIN, "Building the simulator"),
        ):
            run = self.run_program(*words, "--backend", "rtl", env=bare)
            self.assertTrue(run.stderr.startswith(start), run.stderr)

    def test_a_refusal_for_size_heeds_the_memory_cap_and_names_the_ways_out(self):
        def capped(*words):
            cap = 2 * 10**9
            limit = partial(resource.setrlimit, resource.RLIMIT_AS, (cap, cap))
            return self.run_program(*words, preexec_fn=limit).stderr

        huge = ("bench", "zoo:1x", "--batch", "100000000")
        self.assertRegex(capped(*huge), r"this machine has 1907 MiB\. Batch \d+ fits")
        self.assertRegex(capped(*huge, "--board", "kv260"), r"(?s)memory_mib.*--train-last")

    def test_a_batch_too_large_for_the_board_is_refused(self):
        words = ["bench", "zoo:resnet20", "--board", "pynq-z1", "--batch", "20000"]
        self.fails(words, "pynq-z1", "--keep-bn-statistics")

    def test_an_output_never_replaces_the_data(self):
        (self.folder / "link").symlink_to("data.npz")
        self.fails([*TRAIN, "-o", "link"], "would replace the training data")
        predict = ["predict", "model.onnx", "--data", "data.npz", "-o"]
        self.fails([*predict, "./data.npz"], "would replace the data")
        self.fails([*predict, "model.onnx"], "would replace the model")

    def test_divergence_leaves_the_earlier_output_alone(self):
        (self.folder / "out.onnx").write_text("earlier")
        flags = ["--lr", "1e30", "--weight-decay", "1", "--steps", "9", "--json"]
        self.fails([*TRAIN, *flags], "step 2", "--lr", status=1)
        self.assertEqual((self.folder / "out.onnx").read_text(), "earlier")

    def test_an_output_that_is_not_finite_is_no_result(self):
        self.save_model("huge.onnx", classifier(np.full_like(self.kernels, 3e38)))
        self.fails(["eval", "huge.onnx", "--data", "data.npz"], "finite", status=1)

    def test_control_characters_do_not_reach_the_terminal(self):
        self.fails(["eval", "a\x1b[2J\n.onnx", "--data", "data.npz"], r"a\x1b[2J\x0a.onnx")

    def test_a_lost_result_is_a_failure(self):
        with open("/dev/full", "wb") as full:
            run = self.run_program("eval", "model.onnx", "--data", "data.npz", stdout=full)
        self.assertEqual(run.returncode, 1)
        self.assertIn("error: cannot write to standard output", run.stderr)

    def test_a_reader_that_left_is_a_silent_failure(self):
        reader, writer = os.pipe()
        os.close(reader)
        self.addCleanup(os.close, writer)
        run = self.run_program("eval", "model.onnx", "--data", "data.npz", stdout=writer)
        self.assertEqual((run.returncode, run.stderr), (1, ""))
