/// Counts events over one program.
module ef_counters
  import ef_isa_pkg::*;
  import ef_pkg::*;
(
    input logic clk_i,
    input logic clear_i,

    input logic                           running_i,
    input logic                           array_busy_i,
    input logic                           vector_busy_i,
    /// The stream has a transfer under way.
    input logic         [StreamCount-1:0] streams_busy_i,
    input port_events_t [StreamCount-1:0] ports_i,

    output counter_t counters_o[CounterCount]
);
  logic [CounterCount-1:0] events_q;

  always_ff @(posedge clk_i) begin
    events_q[CounterCycles] <= running_i;
    events_q[CounterArrayBusy] <= array_busy_i;
    events_q[CounterVectorBusy] <= vector_busy_i;
    for (int s = 0; s < StreamCount; s++) begin
      events_q[int'(CounterInputStalls)+s] <= streams_busy_i[s] && !ports_i[s].beat;
      events_q[int'(CounterInputBeats)+s] <= ports_i[s].beat;
      events_q[int'(CounterInputJumps)+s] <= ports_i[s].jump;
    end
  end

  for (genvar i = 0; i < CounterCount; i++) begin : g_counter
    always_ff @(posedge clk_i) begin
      if (clear_i) counters_o[i] <= '0;
      else if (events_q[i]) counters_o[i] <= counters_o[i] + 1'b1;
    end
  end
endmodule
