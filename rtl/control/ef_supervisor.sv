/// The device's state. An error stops the units at once and stays until a soft reset.
module ef_supervisor
  import ef_isa_pkg::*;
  import ef_pkg::*;
(
    input logic clk_i,
    input logic rst_i,

    input logic [ControlCount-1:0] control_i,
    input logic [            31:0] timeout_cycles_i,

    input logic                           all_done_i,
    input logic                           non_finite_i,
    input logic                           illegal_i,
    input logic                           outside_buffer_i,
    input logic         [StreamCount-1:0] outside_memory_i,
    input port_events_t [StreamCount-1:0] ports_i,

    output logic                           start_o,
    /// Resets the units and flushes the memory ports.
    output logic                           halt_o,
    output logic [        StatusCount-1:0] status_o,
    output fault_e                         fault_o,
    output logic [$clog2(StreamCount)-1:0] fault_stream_o
);
  /// Longer than every pipeline, since they have no reset of their own.
  localparam int ResetCycles = 255;

  logic [7:0] resetting_q;
  logic busy_q, done_q, non_finite_q, failed, resetting;
  logic [StreamCount-1:0] timed_out_q;

  for (genvar s = 0; s < StreamCount; s++) begin : g_watchdog
    logic [31:0] silence_q;

    always_ff @(posedge clk_i) begin
      silence_q <= busy_q && ports_i[s].silent ? silence_q + 1'b1 : '0;
      timed_out_q[s] <= silence_q > timeout_cycles_i;
    end
  end

  fault_e fault;
  logic [$clog2(StreamCount)-1:0] stream;

  always_comb begin
    fault  = illegal_i ? FaultIllegalInstruction : outside_buffer_i ? FaultOutsideBuffer : FaultNone;
    stream = '0;
    for (int s = 0; s < StreamCount; s++) begin
      if (ports_i[s].error_reply || outside_memory_i[s] || timed_out_q[s]) begin
        fault = ports_i[s].error_reply ? FaultErrorReply :
                outside_memory_i[s] ? FaultOutsideMemory : FaultTimeout;
        stream = $bits(stream)'(s);
      end
    end
  end

  assign failed = fault_o != FaultNone;
  assign resetting = resetting_q != '0;

  always_comb begin
    status_o[StatusBusy] = busy_q;
    status_o[StatusDone] = done_q;
    status_o[StatusFailed] = failed;
    status_o[StatusNonFinite] = non_finite_q;
    status_o[StatusResetting] = resetting || (halt_o && !failed);
  end

  always_ff @(posedge clk_i) begin
    halt_o <= resetting || failed || rst_i;
    start_o <= 1'b0;
    if (resetting) resetting_q <= resetting_q - 1'b1;
    if (control_i[ControlAcknowledge]) done_q <= 1'b0;

    if (busy_q) begin
      if (non_finite_i) non_finite_q <= 1'b1;
      if (fault != FaultNone) begin
        {fault_o, fault_stream_o} <= {fault, stream};
        busy_q <= 1'b0;
      end else if (all_done_i && !start_o) begin
        {busy_q, done_q} <= 2'b01;
      end
    end else if (control_i[ControlStart] && !halt_o && !failed) begin
      {start_o, busy_q, done_q, non_finite_q} <= 4'b1100;
    end

    if (rst_i || control_i[ControlReset]) begin
      resetting_q <= 8'(ResetCycles);
      {start_o, busy_q, done_q, non_finite_q, fault_stream_o} <= '0;
      fault_o <= FaultNone;
    end
  end
endmodule
