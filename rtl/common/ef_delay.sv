/// A fixed delay. It has no reset, so that it maps to LUTs: a reset lasts long enough to flush it.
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
  end else if (Cycles < 8 || Width < 16) begin : g_shift
    logic [Cycles*Width-1:0] stages_q;
    always_ff @(posedge clk_i) stages_q <= (Cycles * Width)'({stages_q, data_i});
    assign data_o = stages_q[Cycles*Width-1-:Width];
  end else begin : g_ring
    // No larger than a shift register, and far quicker to simulate.
    localparam int Words = Cycles - 1;
    (* ram_style = "distributed" *) logic [Width-1:0] words[Words];
    logic [$clog2(Words)-1:0] place_q = '0;
    always_ff @(posedge clk_i) begin
      data_o <= words[place_q];
      words[place_q] <= data_i;
      place_q <= place_q == $bits(place_q)'(Words - 1) ? '0 : place_q + 1'b1;
    end
  end
endmodule
