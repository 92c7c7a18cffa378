"""`plan`: its JSON, its ablations, its refusals and its page."""

import json
import re
from html.parser import HTMLParser
from pathlib import Path

from harness import ProgramTest, classifier

TINY = ("--board", str(Path(__file__).resolve().parent.parent / "rtl" / "tiny.json"))
LENET = ("plan", "zoo:lenet10", "--batch", "4", "--array", "16")


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attrs)

    def handle_data(self, data):
        self.text += data + "\n"


def total(plan, key):
    return sum(stream[key] for stream in plan["streams"])


class Plans(ProgramTest):
    def test_the_layers_add_up_to_the_step(self):
        plan = self.json_of(*LENET)
        self.assertEqual(sum(layer["cycles"] for layer in plan["layers"]), plan["cycles"])
        self.assertEqual(plan["operations"], 4 * 25_169_664)
        self.assertAlmostEqual(plan["gflops"], plan["operations"] * 0.1 / plan["cycles"])
        self.assertEqual((plan["array"], plan["fits"]), (16, True))
        passes = {(layer["name"], layer["op"], layer["pass"]) for layer in plan["layers"]}
        self.assertLessEqual(
            {("conv2", "Conv", "bp"), ("fc1", "FC", "wu"), ("fc1", "FC", "fp")}, passes
        )
        self.assertNotIn(("conv1", "Conv", "bp"), passes)

    def test_the_verdict_comes_first_and_the_kinds_add_up(self):
        flags = ("plan", "zoo:ds-cnn", "--batch", "2")
        text = self.succeeds(*flags).stdout
        self.assertRegex(text, r"(?s)\A[^\n]*\nIt fits the board.*GFLOPS.*Kind of layer")
        self.assertLess(len(text.splitlines()), 40)
        self.assertNotIn("conv1", text)
        self.assertIn("conv1", self.succeeds(*flags, "--passes").stdout)
        plan = self.json_of(*flags)
        kinds = {kind["kind"]: kind for kind in plan["kinds"]}
        self.assertEqual(
            [kinds[name]["layers"] for name in ("Conv", "Conv, depthwise", "Conv, pointwise")],
            [1, 4, 4],
        )
        for key in ("cycles", "operations"):
            self.assertEqual(sum(kind[key] for kind in plan["kinds"]), plan[key])
        self.assertEqual((plan["parts"], plan["recomputed"]), (1, []))

    def test_it_agrees_with_the_commands_that_build_and_run(self):
        plan = self.json_of("plan", "model.onnx", "--batch", "4", *TINY)
        run = self.json_of("bench", "model.onnx", "--batch", "4", *TINY, "--backend", "rtl")
        design = self.json_of("hardware", "-o", "design", *TINY)
        self.assertAlmostEqual(plan["cycles"] / run["cycles"], 1, delta=0.03)
        self.assertEqual(plan["dram_bytes"], run["dram_bytes"])
        self.assertEqual(plan["streams"][3]["bytes"], run["streams"][3]["bytes"])
        for key in ("lut", "dsp", "bram36"):
            self.assertEqual(plan[key], design[key])

    def test_a_zoo_model_and_its_file_have_one_plan(self):
        self.succeeds("zoo", "lenet10", "-o", "lenet.onnx")
        self.assertEqual(
            self.json_of("plan", "lenet.onnx", *LENET[2:])["cycles"], self.json_of(*LENET)["cycles"]
        )

    def test_the_papers_array_is_the_one_that_it_chose_for_each_board(self):
        for board, array, dsp in (("zcu102", 16, 1280), ("pynq-z1", 6, 180)):
            plan = self.json_of("plan", "zoo:1x", "--batch", "2", "--board", board)
            self.assertEqual((plan["paper"]["array"], plan["paper"]["dsp"]), (array, dsp))
            covered = [layer for layer in plan["layers"] if "paper_cycles" in layer]
            # Six convolutions have 17 passes, of which a BP may be joined with its WU.
            self.assertEqual(len({layer["name"] for layer in covered}), 6)
            convolutions = [layer for layer in plan["layers"] if layer["op"] == "Conv"]
            self.assertEqual(covered, convolutions)
            self.assertEqual(
                sum(layer["paper_cycles"] for layer in covered), plan["paper"]["cycles"]
            )

    def test_frozen_layers_run_forward_only(self):
        plan = self.json_of(*LENET, "--train-last", "1")
        later = [
            (layer["name"], layer["pass"]) for layer in plan["layers"] if layer["pass"] != "fp"
        ]
        self.assertEqual(later, [("fc2", "wu")])
        self.assertLess(plan["dram_bytes"], self.json_of(*LENET)["dram_bytes"])

    def test_other_layouts_restart_more_and_take_longer(self):
        alexnet = ("plan", "zoo:alexnet", "--batch", "4", "--array", "16")
        ours = self.json_of(*alexnet)
        for layout in ("bchw", "bhwc"):
            other = self.json_of(*alexnet, "--layout", layout)
            self.assertEqual(other["layout"], layout)
            self.assertGreater(total(other, "bursts"), total(ours, "bursts"))
            self.assertGreater(other["cycles"], ours["cycles"])

    def test_without_reuse_each_image_stores_the_weights(self):
        def stored_by_update(*flags):
            plan = self.json_of("plan", "model.onnx", "--batch", "5", *flags)
            return plan["streams"][3]["bytes"] - 5 * 4 * plan["array"]

        self.assertEqual(stored_by_update("--no-weight-reuse"), 5 * stored_by_update())
        self.fails([*LENET, "--no-weight-reuse", "--momentum", "0.9"], "weight reuse", "momentum")

    def test_too_large_a_batch_is_refused_with_one_that_fits(self):
        flags = ("plan", "zoo:resnet20", "--board", "pynq-z2", "--batch")
        message = self.run_program(*flags, "100000").stderr
        self.assertRegex(message, r"needs .*\d+ MiB .* pynq-z2 has 128 MiB")
        largest = int(message.split("Batch ")[1].split()[0])
        self.assertLessEqual(self.json_of(*flags, str(largest))["dram_bytes"], 128 << 20)
        self.fails([*flags, str(largest + 1)], f"Batch {largest} fits")

    def test_a_build_too_large_for_the_part_is_said_to_be(self):
        flags = ("plan", "model.onnx", "--board", "pynq-z1", "--array", "16")
        self.assertFalse(self.json_of(*flags)["fits"])
        self.assertIn("does not fit", self.succeeds(*flags).stdout)

    def test_a_board_file_may_give_only_its_part(self):
        part = {"lut": 53200, "ff": 106400, "dsp": 220, "bram36": 140}
        (self.folder / "mine.json").write_text(json.dumps({"format": 1, "part": part}))
        plan = self.json_of("plan", "model.onnx", "--board", "mine.json")
        self.assertEqual((plan["fits"], plan["part"]), (True, part))
        self.assertGreaterEqual(plan["array"], 8)

    def test_bad_flags_are_named(self):
        self.fails([*LENET, "--layout", "nchw"], "--layout", "bchw")
        self.fails([*LENET, "--report", "missing/plan.html"], "missing")
        self.fails(["plan", "model.onnx", "--report", "model.onnx"], "--report", "model")

    def test_names_stay_text_on_the_page_and_on_the_terminal(self):
        name = '</td></title><script>alert(1)</script> & "猫" onload=\'x'
        model = classifier(self.kernels)
        model.graph.node[0].name = name + "\x1b[2J"
        self.save_model("<b>.onnx", model)
        run = self.succeeds("plan", "<b>.onnx", "--passes", "--report", "plan.html")
        self.assertIn(name + "\\x1b[2J", run.stdout)
        page = Page((self.folder / "plan.html").read_text(encoding="utf-8"))
        self.assertIn(name + "\\x1b[2J", page.text)
        self.assertIn("<b>.onnx", page.text)
        self.assertFalse(page.tags & {"script", "link", "img"})
        self.assertFalse(page.attributes & {"src", "href", "onload"})
        for heading in ("Resources", "Time by layer", "Roofline", "Memory map", "Array use"):
            self.assertIn(heading, page.text)
        self.assertNotRegex(
            (self.folder / "plan.html").read_text(encoding="utf-8"), r"\b(nan|inf)\b"
        )

    def test_the_listing_has_every_instruction_and_names_each_tensor(self):
        model = classifier(self.kernels)
        model.graph.node[0].name = "two\nlines"
        self.save_model("model.onnx", model)
        plan = self.json_of("plan", "model.onnx", *TINY, "--momentum", "0.9", "--listing", "l.txt")
        text = (self.folder / "l.txt").read_text()
        self.assertEqual(
            re.findall(r"^stage (\d+): (\w+) of Conv '(.*)'$", text, re.M),
            [("0", "fp", "two\\x0alines"), ("1", "wu", "two\\x0alines")],
        )
        counts = [int(count) for count in re.findall(r"program: (\d+) instructions", text)]
        numbers = [int(number) for number in re.findall(r"^ *(\d+)  [a-z]+ +[a-z]", text, re.M)]
        self.assertEqual(numbers, [*range(counts[0]), *range(counts[1])])
        moved = set(re.findall(r" (load|store) (?! )'?([^'+]*)", text))
        self.assertEqual(
            {name for kind, name in moved if kind == "store"},
            {"two\\x0alines output", "w", "w velocity"},
        )
        self.assertEqual(
            {name for kind, name in moved if kind == "load"},
            {"network input", "two\\x0alines gradient", "w", "w velocity"},
        )
        self.assertEqual(plan, self.json_of("plan", "model.onnx", *TINY, "--momentum", "0.9"))
        self.fails(["plan", "model.onnx", "--listing", "model.onnx"], "--listing", "model")
        self.fails(["plan", "model.onnx", "--listing", "a", "--report", "a"], "--listing", "report")
