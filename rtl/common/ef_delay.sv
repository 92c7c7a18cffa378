/// A fixed delay. It has no reset, so that it maps to shift-register LUTs: a reset lasts long
/// enough to flush it.
module ef_delay #(
    parameter int Width  = 1,
    parameter int Cycles = 1
) (
    input  logic             clk_i,
    input  logic [Width-1:0] data_i,
    output logic [Width-1:0] data_o
);
  if (Cycles == 0) begin : g_wire
    logic unused_clk;
    assign unused_clk = clk_i;
    assign data_o = data_i;
  end else begin : g_stages
    logic [Cycles*Width-1:0] stages_q;
    always_ff @(posedge clk_i) stages_q <= (Cycles * Width)'({stages_q, data_i});
    assign data_o = stages_q[Cycles*Width-1-:Width];
  end
endmodule
