/// A queue whose head stands in a register. Push only when not full, and pop only when valid.
module ef_fifo #(
    parameter int Width = 32,
    /// A power of two.
    parameter int Depth = 32,
    parameter bit Block = 1'b0
) (
    input  logic             clk_i,
    input  logic             rst_i,
    input  logic             push_i,
    input  logic [Width-1:0] data_i,
    output logic             full_o,
    output logic             valid_o,
    output logic [Width-1:0] data_o,
    input  logic             pop_i
);
  localparam int AddressBits = $clog2(Depth);

  // The extra bit tells full from empty.
  logic [AddressBits:0] write_q, read_q;
  logic refill;

  assign full_o = write_q == {~read_q[AddressBits], read_q[AddressBits-1:0]};
  assign refill = write_q != read_q && (!valid_o || pop_i);

  always_ff @(posedge clk_i) begin
    if (push_i) write_q <= write_q + 1'b1;
    if (refill) read_q <= read_q + 1'b1;
    valid_o <= refill || (valid_o && !pop_i);
    if (rst_i) {write_q, read_q, valid_o} <= '0;
  end

  ef_ram #(
      .Width(Width),
      .Depth(Depth),
      .Block(Block)
  ) u_ram (
      .clk_i,
      .write_i(push_i),
      .write_address_i(write_q[AddressBits-1:0]),
      .data_i,
      .read_i(refill),
      .read_address_i(read_q[AddressBits-1:0]),
      .data_o
  );
endmodule
