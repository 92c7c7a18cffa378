/// 1 in the cycle after an event, 2 in the next, and so on up to longer than any pipeline.
module ef_cycles_since (
    input  logic clk_i,
    input  logic event_i,
    output int   cycles_o
);
  localparam int Most = 1000;

  int cycles_q = Most;
  always_ff @(posedge clk_i) cycles_q <= event_i ? 1 : cycles_q + int'(cycles_q < Most);
  assign cycles_o = cycles_q;
endmodule
