/// Facts about the inside of the FIFO. They are proved too, and make its proof an induction, whose
/// cost hardly grows with the depth.
module ef_fifo_lemmas #(
    parameter int Depth = 8,
    parameter int Width = 2
) (
    input logic clk_i, rst_i, valid_o,
    input logic [$clog2(Depth):0] pushed_q, popped_q, watched_q, write_q, read_q,
    input logic [Width-1:0] word_q, words[Depth]
);
  logic [$clog2(Depth):0] stored, place;
  logic [Width-1:0] word;

  assign stored = write_q - read_q;
  assign place = watched_q - read_q;
  assign word = words[watched_q[$clog2(Depth)-1:0]];

  `EF_ASSERT(PointersFollowTheCounts,
             write_q == pushed_q && read_q == popped_q + $bits(read_q)'(valid_o), !rst_i)
  `EF_ASSERT(RamHoldsAtMostDepthWords, int'(stored) <= Depth, !rst_i)
  `EF_ASSERT(WordWaitsInItsPlace, place >= stored || word == word_q, !rst_i)
endmodule

bind ef_fifo_proof ef_fifo_lemmas #(.Depth(Depth), .Width(Width)) u_lemmas (
    .write_q(u_fifo.write_q),
    .read_q(u_fifo.read_q),
    .words(u_fifo.u_ram.g_distributed.words),
    .*
);
