/// One write port and one registered read port, which holds its data between reads.
/// Reading a word in the cycle that writes it is not allowed.
module ef_ram #(
    parameter int Width = 32,
    parameter int Depth = 32,
    /// Block RAM, or else LUT RAM.
    parameter bit Block = 1'b1
) (
    input  logic                     clk_i,
    input  logic                     write_i,
    input  logic [$clog2(Depth)-1:0] write_address_i,
    input  logic [        Width-1:0] data_i,
    input  logic                     read_i,
    input  logic [$clog2(Depth)-1:0] read_address_i,
    output logic [        Width-1:0] data_o
);
  // An attribute cannot portably depend on a parameter, so the memory is written out twice.
  if (Block) begin : g_block
    (* ram_style = "block", no_rw_check *) logic [Width-1:0] words[Depth];
    always_ff @(posedge clk_i) begin
      if (write_i) words[write_address_i] <= data_i;
      if (read_i) data_o <= words[read_address_i];
    end
  end else begin : g_distributed
    (* ram_style = "distributed", no_rw_check *) logic [Width-1:0] words[Depth];
    always_ff @(posedge clk_i) begin
      if (write_i) words[write_address_i] <= data_i;
      if (read_i) data_o <= words[read_address_i];
    end
  end
endmodule
