/// One loop of a nest. It keeps index * stride for each of its strides, without a multiplier, and
/// is back at its first turn after its last.
module ef_loop
  import ef_pkg::*;
#(
    parameter int Width   = 16,
    parameter int Strides = 1
) (
    input  logic                                  clk_i,
    input  logic                                  rst_i,
    input  row_address_t                          count_i,
    input  logic         [Strides-1:0][Width-1:0] strides_i,
    input  logic                                  step_i,
    output logic         [Strides-1:0][Width-1:0] offsets_o,
    output logic                                  last_o
);
  row_address_t turn_q;

  assign last_o = turn_q == count_i;

  always_ff @(posedge clk_i) begin
    if (rst_i || (step_i && last_o)) begin
      turn_q <= 1;
      offsets_o <= '0;
    end else if (step_i) begin
      turn_q <= turn_q + 1'b1;
      for (int i = 0; i < Strides; i++) offsets_o[i] <= offsets_o[i] + strides_i[i];
    end
  end
endmodule
