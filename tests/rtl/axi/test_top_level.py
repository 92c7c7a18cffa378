"""The top level between cocotbext-axi's bus models, which check AXI's rules as they go."""

import json
import logging
import os
import random
import struct
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge, with_timeout
from cocotbext.axi import (
    AxiLiteBus,
    AxiLiteMaster,
    AxiReadBus,
    AxiSlaveRead,
    AxiSlaveWrite,
    AxiWriteBus,
)

STEP = json.loads(Path(os.environ["EFTRAIN_STEP"]).read_text())
STREAMS = ["input", "weight", "side", "store"]
CHANNELS = ["ar", "r", "aw", "w", "b"]
DATA = (1 << 32) + 0xFC0
PROGRAM = DATA + 0x8000
CLOCK_NS = 10

top_level_test = cocotb.test(timeout_time=200_000 * CLOCK_NS, timeout_unit="ns")


def recorded(name):
    return bytes.fromhex(STEP[name])


class Signals:
    """One bus of the top level, looked up by name. The bus models would list the module's signals
    instead, and Verilator then gives its inner copies of the ports, which drive nothing."""

    FIELDS = "id addr len size burst cache prot valid ready data strb last resp".split()

    def __init__(self, dut, prefix):
        self.dut = dut
        self.names = [f"{prefix}_{c}{field}" for c in CHANNELS for field in self.FIELDS]

    def __getattr__(self, name):
        return getattr(self.dut, name)

    def __dir__(self):
        return [name for name in self.names if hasattr(self.dut, name)]


def connect(bus, dut, prefix):
    return bus.from_prefix(Signals(dut, prefix), prefix)


class Port:
    """One stream's view of memory. cocotbext-axi turns an exception into SLVERR."""

    def __init__(self, memory):
        self.memory = memory
        self.broken = False

    def span(self, address, length):
        if self.broken or not DATA <= address <= DATA + len(self.memory) - length:
            raise ValueError("no memory here")
        return slice(address - DATA, address - DATA + length)

    async def read(self, address, length):
        return bytes(self.memory[self.span(address, length)])

    async def write(self, address, data):
        self.memory[self.span(address, len(data))] = data


class Host:
    def __init__(self, dut):
        self.dut = dut
        self.memory = bytearray(0x10000)
        self.ports = {name: Port(self.memory) for name in STREAMS}
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)
        timing = {"clock": dut.aclk, "reset": dut.aresetn, "reset_active_level": False}
        self.registers = AxiLiteMaster(connect(AxiLiteBus, dut, "s_axil"), **timing)
        self.slaves = {}
        for name, port in self.ports.items():
            bus, slave = (
                (AxiWriteBus, AxiSlaveWrite) if name == "store" else (AxiReadBus, AxiSlaveRead)
            )
            self.slaves[name] = slave(connect(bus, dut, f"m_axi_{name}"), target=port, **timing)

    @classmethod
    async def power_up(cls, dut):
        dut.aresetn.value = 0
        cocotb.start_soon(Clock(dut.aclk, CLOCK_NS, "ns").start())
        await ClockCycles(dut.aclk, 4)
        host = cls(dut)
        await ClockCycles(dut.aclk, 16)
        dut.aresetn.value = 1
        await ClockCycles(dut.aclk, 2)
        await host.soft_reset()
        await host.set("InterruptEnable", 1)
        await host.set("TimeoutCycles", 300)
        return host

    def reply_channel(self, stream):
        slave = self.slaves[stream]
        return slave.b_channel if stream == "store" else slave.r_channel

    async def set(self, register, value):
        await self.registers.write_dword(4 * STEP["registers"].index(register), value)

    async def get(self, register):
        return await self.registers.read_dword(4 * STEP["registers"].index(register))

    async def control(self, command):
        await self.set("Control", 1 << STEP["controls"].index(command))

    async def status(self):
        bits = await self.get("Status")
        return {name for place, name in enumerate(STEP["statuses"]) if bits >> place & 1}

    async def soft_reset(self):
        await self.control("Reset")
        await ClockCycles(self.dut.aclk, 300)
        assert await self.status() == set()
        assert not self.dut.irq.value

    def put(self, address, data):
        self.memory[address - DATA : address - DATA + len(data)] = data

    async def run(self, program):
        """Runs a program to its interrupt, and returns the name of its fault."""
        self.put(PROGRAM, program)
        for name, address in (("Program", PROGRAM), ("Data", DATA)):
            await self.set(f"{name}Low", address & 0xFFFFFFFF)
            await self.set(f"{name}High", address >> 32)
        await self.set("ProgramLength", len(program) // STEP["instruction_bytes"])
        await self.set("DataRows", STEP["rows"])
        await self.set("LearningRate", *struct.unpack("I", struct.pack("f", STEP["learning_rate"])))
        assert not self.dut.irq.value
        await self.control("Start")
        await with_timeout(RisingEdge(self.dut.irq), 50_000 * CLOCK_NS, "ns")
        fault = STEP["faults"][await self.get("Fault")]
        assert await self.status() == ({"Done"} if fault == "None" else {"Failed"})
        await self.control("Acknowledge")
        return fault

    async def run_half(self, half):
        assert await self.run(recorded(half)) == "None"
        expected = recorded(f"after_{half}")
        assert self.memory[: len(expected)] == expected

    async def check_forward(self):
        self.put(DATA, recorded("before"))
        await self.run_half("forward")

    async def check_training_step(self):
        await self.check_forward()
        self.put(DATA + STEP["gradients_offset"], recorded("gradients"))
        await self.run_half("backward")


@top_level_test
async def a_training_step_equals_the_models(dut):
    host = await Host.power_up(dut)
    await host.check_training_step()


@top_level_test
async def it_does_so_with_every_channel_pausing(dut):
    host = await Host.power_up(dut)
    dice = random.Random(1)
    for model in (*host.slaves.values(), host.registers.read_if, host.registers.write_if):
        for name in CHANNELS:
            if channel := getattr(model, f"{name}_channel", None):
                channel.set_pause_generator(iter(lambda: dice.random() < 0.3, None))
    await host.check_training_step()


@top_level_test
async def an_error_reply_is_named_and_a_soft_reset_recovers(dut):
    host = await Host.power_up(dut)
    for stream in STREAMS:
        host.ports[stream].broken = True
        assert await host.run(recorded("forward")) == "ErrorReply"
        assert STREAMS[await host.get("FaultStream")] == stream
        host.ports[stream].broken = False
        await host.soft_reset()
        await host.check_forward()


@top_level_test
async def an_illegal_instruction_is_named_and_a_soft_reset_recovers(dut):
    host = await Host.power_up(dut)
    program = bytearray(recorded("forward"))
    program[20 * STEP["instruction_bytes"]] |= 0b111
    assert await host.run(program) == "IllegalInstruction"
    await host.soft_reset()
    await host.check_training_step()


@top_level_test
async def a_silent_stream_is_named_and_a_soft_reset_recovers(dut):
    host = await Host.power_up(dut)
    for stream in STREAMS:
        host.reply_channel(stream).pause = True
        assert await host.run(recorded("forward")) == "Timeout"
        assert STREAMS[await host.get("FaultStream")] == stream
        # The reset ends while the stream is still silent. Its late replies must do no harm.
        await host.soft_reset()
        host.reply_channel(stream).pause = False
        await ClockCycles(dut.aclk, 200)
        await host.check_forward()
