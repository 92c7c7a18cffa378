/// A FIFO gives back each word once, in order and soon, to any user who keeps its two rules.
module ef_fifo_proof #(
    parameter int Depth = 8,
    /// No bit of a word bears on another.
    parameter int Width = 2
) (
    input logic clk_i, rst_i, push_i, pop_i,
    input logic [Width-1:0] data_i
);
  localparam int AddressBits = $clog2(Depth);
  typedef logic [AddressBits:0] place_t;

  logic full_o, valid_o;
  logic [Width-1:0] data_o;

  ef_fifo #(.Width(Width), .Depth(Depth)) u_fifo (.*);

  place_t pushed_q, popped_q, held;
  /// It starts at any value, so what holds for the watched word holds for all.
  place_t watched_q;
  logic [Width-1:0] word_q;
  logic had_more_q;

  assign held = pushed_q - popped_q;

  always_ff @(posedge clk_i) begin
    watched_q <= watched_q;
    if (push_i) pushed_q <= pushed_q + 1'b1;
    if (pop_i) popped_q <= popped_q + 1'b1;
    if (push_i && pushed_q == watched_q) word_q <= data_i;
    had_more_q <= held > place_t'(pop_i);
    if (rst_i) {pushed_q, popped_q, had_more_q} <= '0;
  end

  `EF_REQUIRE(UserKeepsTheRules, !(push_i && full_o) && !(pop_i && !valid_o), !rst_i)

  `EF_ASSERT(HeadIsTheOldestWord, !(valid_o && popped_q == watched_q) || data_o == word_q, !rst_i)
  `EF_ASSERT(WordShowsTwoCyclesAfterItsPush, valid_o == had_more_q, !rst_i)
  `EF_ASSERT(FullMeansDepthWordsBehindTheHead,
             full_o == (held - place_t'(valid_o) == place_t'(Depth)), !rst_i)
  `EF_ASSERT(RamIsNotReadWhereItIsWritten, !(u_fifo.u_ram.write_i && u_fifo.u_ram.read_i) ||
             u_fifo.u_ram.write_address_i != u_fifo.u_ram.read_address_i, !rst_i)
endmodule
